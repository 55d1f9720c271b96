"use strict";
{
  const button = document.getElementById("pe-copy");
  const panel = document.getElementById("pe-markdown");
  const status = document.getElementById("pe-copied");
  const text = panel.querySelector("textarea");

  button.hidden = false;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(text.value);
      status.textContent = button.dataset.copied;
    } catch {
      // Browsers offer the clipboard on HTTPS and localhost only.
      panel.open = true;
      text.focus();
      text.select();
      status.textContent = button.dataset.selected;
    }
  });
}
