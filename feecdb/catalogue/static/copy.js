// Behind a proxy, only the browser is sure of the service's address: this script lies in static/.
const address = new URL("..", document.currentScript.src).href.replace(/\/$/, "");
for (const snippet of document.querySelectorAll(".snippet")) {
  const code = snippet.querySelector("code");
  if (/^[\w:/.%@+-]+$/.test(address)) {
    code.textContent = code.textContent.replaceAll(snippet.dataset.address, address);
  }
}

// The snippets' copy buttons, which stay hidden where scripts are off.
for (const button of document.querySelectorAll(".snippet button")) {
  const code = button.parentElement.querySelector("code");
  button.hidden = false;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(code.textContent);
    } catch {
      // Browsers offer the clipboard API only over HTTPS and on localhost.
      getSelection().selectAllChildren(code);
      document.execCommand("copy");
    }
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), 1500);
  });
}
