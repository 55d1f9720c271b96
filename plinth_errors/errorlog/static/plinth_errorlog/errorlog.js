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
      status.textContent = "Copied.";
    } catch {
      // Browsers offer the clipboard on HTTPS and localhost only.
      panel.open = true;
      text.focus();
      text.select();
      status.textContent = "Selected below, ready to copy.";
    }
  });
}
