"""A package for each kind of fractal. Each turns its settings into figures."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from lsys.engines.model import Model
from lsys.language.settings import Settings, Vocabulary

# A kind's package has its VOCABULARY, and `model(settings)`. It is imported when first needed.
ENGINES = {
    "lsystem": "lsys.engines.lsystem",
    "ifs": "lsys.engines.ifs",
    "construction": "lsys.engines.construction",
    "escape": "lsys.engines.escape",
    "orbit": "lsys.engines.orbit",
    "automaton": "lsys.engines.automaton",
}


class Vocabularies(Mapping[str, Vocabulary]):
    """The statements of each kind."""

    def __getitem__(self, kind: str) -> Vocabulary:
        vocabulary: Vocabulary = import_module(ENGINES[kind]).VOCABULARY
        return vocabulary

    def __iter__(self) -> Iterator[str]:
        return iter(ENGINES)

    def __len__(self) -> int:
        return len(ENGINES)


def model_of(settings: Settings) -> Model:
    model: Model = import_module(ENGINES[settings.definition.kind]).model(settings)
    return model
