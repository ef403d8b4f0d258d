// What the editor's parts share: finding and making elements, and asking the server.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export async function ask(route, body, method = "POST") {
  try {
    const options = body ? { method, body: JSON.stringify(body) } : {};
    const response = await fetch(`api/${route}`, options);
    return { status: response.status, ...(await response.json()) };
  } catch {
    return { error: "the editor's server does not answer", hint: "Is `lsys serve` still running?" };
  }
}

export const png = (data) => `data:image/png;base64,${data}`;

export function save(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
