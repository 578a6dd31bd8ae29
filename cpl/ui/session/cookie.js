// Stores the visitor's token in a cookie. It lasts until the browser closes, and other sites never send it.
let isRefused = false;

function read(name) {
  try {
    return document.cookie.match(new RegExp(`(?:^|; )${name}=([\\w-]{43})(?:;|$)`))?.[1];
  } catch {
    return undefined; // a sandboxed frame has no cookies
  }
}

function write(name, token) {
  // Streamlit's own script lies under the dashboard's base path, also behind a proxy that hides that from the server.
  const script = new URL(document.querySelector("script[src*='static/js/']").src);
  const path = script.pathname.replace(/\/static\/js\/.*/, "") || "/";
  const secure = location.protocol == "https:" ? "; Secure" : "";
  try {
    document.cookie = `${name}=${token}; path=${path}; SameSite=Strict${secure}`;
  } catch {}
}

export default function ({ data, setStateValue }) {
  const stored = read(data.name);
  if (stored && stored != data.token && data.maySwitch) return setStateValue("stored", stored);
  write(data.name, data.token);
  if (!read(data.name) && !isRefused) {
    isRefused = true;
    setStateValue("refused", true);
  }
}
