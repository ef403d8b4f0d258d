"""The editor, through HTTP and through a headless browser."""

import http.client
import json
import re
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from kit import COMMAND

KOCH = """lsystem koch {
  title "Mine"
  param a = 60
  angle a
  axiom F
  F -> F+F--F+F
  depth 3
}
"""
MANDELBROT = "escape m from mandelbrot { }"
ENDLESS = "escape m { start z = pixel; step z = z * 1i + 0 * n; steps 1e9; until abs(z) > 9 }"


class Editor:
    def __init__(self, port, file):
        self.port, self.file, self.url = port, file, f"http://127.0.0.1:{port}/"

    def ask(self, method, route, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request(method, route, body and json.dumps(body), headers)
        response = connection.getresponse()
        data = response.read()
        connection.close()
        return response.status, json.loads(data) if data[:1] in (b"{", b"[") else data

    def picture(self, text, **more):
        return self.ask("POST", "/api/picture", {"text": text, "size": [64, 48], **more})


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    file = tmp_path_factory.mktemp("editor") / "mine.lsys"
    command = [*COMMAND, "serve", file, "--port", "0", "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=file.parent) as process:
        try:
            yield Editor(int(re.search(r"127\.0\.0\.1:(\d+)", process.stdout.readline())[1]), file)
        finally:
            process.send_signal(2)
            assert process.wait(30) == 0


@pytest.fixture
def editor(server):
    server.file.write_text(KOCH)
    return server


@pytest.fixture
def page(editor):
    browser = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if not browser:
        pytest.skip("there is no Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.set_default_timeout(90_000)
        trouble = []
        page.on("pageerror", trouble.append)
        page.on(
            "request",
            lambda r: r.url.startswith((editor.url, "data:", "blob:")) or trouble.append(r.url),
        )
        page.goto(editor.url)
        settle(page)
        yield page
        assert not trouble


def settle(page):
    page.wait_for_selector("#stage[aria-busy=false]")
    return page.get_attribute("#picture", "src")


def test_other_sites_and_other_hosts_are_refused(editor):
    assert editor.ask("GET", "/api/file")[1]["text"] == KOCH
    assert editor.ask("GET", "/api/file", Host=f"example.test:{editor.port}")[0] == 403
    assert editor.ask("PUT", "/api/file", {"text": "x"}, Origin="http://example.test")[0] == 403
    assert editor.file.read_text() == KOCH


def test_no_other_file_is_in_reach(editor):
    (editor.file.parent / "other.map").write_text("1 2 3")
    (editor.file.parent / "other.rle").write_text("o!")
    assert editor.picture(KOCH, options={"palette": "other.map"})[0] == 422
    assert editor.picture('automaton a { rule B3/S23; start "other.rle" }')[0] == 422
    assert editor.ask("GET", "/api/library/mine.lsys")[0] == 404
    assert editor.ask("GET", "/../server.py")[0] == 404


def test_saving_never_replaces_a_newer_version(editor):
    version = editor.ask("GET", "/api/file")[1]["version"]
    editor.file.write_text("newer")
    assert editor.ask("PUT", "/api/file", {"text": "older", "version": version})[0] == 409
    assert editor.file.read_text() == "newer"


def test_a_grammar_that_explodes_or_never_ends_stops_nothing(editor):
    status, answer = editor.picture("axiom F; F -> FFFF; F -> FFF; depth 99")
    assert (status, "limit" in answer["error"]) == (422, True)
    with ThreadPoolExecutor() as pool:
        endless = pool.submit(editor.picture, ENDLESS)
        time.sleep(2)
        assert editor.picture(KOCH)[1]["title"] == "Mine"
        assert endless.result()[1] == {"stale": True}


def test_a_zoom_keeps_all_its_digits(editor):
    options = {"center": "0, 1", "span": "1e-60"}
    window = editor.picture(MANDELBROT, options=options, move=[0, 0.25, 10])[1]["window"]
    assert Decimal(window["center"].split(",")[1]) - 1 == pytest.approx(
        Decimal("2.5e-61"), abs=Decimal("1e-70")
    )
    assert Decimal(window["span"]) == Decimal("1e-61")


def test_typing_redraws_and_an_error_keeps_the_last_picture(page):
    first = settle(page)
    page.wait_for_selector("#dimension:has-text('dimension 1.26')")
    page.fill("#text", KOCH.replace("F+F--F+F", "F[+F"))
    assert settle(page) == first
    assert page.inner_text("#problem").startswith('Line 6: this "[" is never closed')
    assert page.inner_text("#lines .wrong") == "6"
    page.fill("#text", KOCH.replace("depth 3", "depth 1"))
    assert settle(page) != first
    assert page.is_hidden("#problem")


def test_sliders_dragging_and_zooming_each_redraw(page):
    seen = [settle(page)]
    for name, value in (("a", "80"), ("depth", "5")):
        page.get_by_label(name, exact=True).fill(value)
        seen.append(settle(page))
    page.mouse.move(900, 300)
    page.mouse.wheel(0, -300)
    page.wait_for_selector("#fit:visible")
    seen.append(settle(page))
    page.mouse.down()
    page.mouse.move(1000, 350)
    page.mouse.up()
    seen.append(settle(page))
    assert len(set(seen)) == 5
    page.click("#fit")
    assert settle(page) == seen[2]


def test_the_file_is_followed_and_saved_only_when_asked(page, editor):
    editor.file.write_text(KOCH.replace("Mine", "Theirs"))
    page.wait_for_selector("#title:has-text('Theirs')")
    page.fill("#text", KOCH)
    settle(page)
    assert "Theirs" in editor.file.read_text()
    page.click("#save")
    page.wait_for_selector("#save:disabled")
    assert editor.file.read_text() == KOCH


def test_from_the_library_to_a_julia_set_and_a_download(page):
    page.click("#browse")
    page.fill("#search", "mandelbrot set")
    page.click("#shelves button[title=mandelbrot]")
    page.wait_for_selector("#title:has-text('Mandelbrot set')")
    settle(page)
    page.click("#stage")  # its centre, -0.65, is in the cardioid
    page.wait_for_selector("#julia figcaption:has-text('period 1')")
    with page.expect_download() as download:
        page.select_option("#download", "png")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")
