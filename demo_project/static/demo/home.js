"use strict";

const element = (id) => document.getElementById(id);
const buttons = document.querySelectorAll("#shots button");

function curl({ method, path, body }) {
  const parts = ["curl -i"];
  if (method !== "GET") parts.push(`-X ${method}`);
  parts.push(`'${location.origin}${path}'`);
  if (body) parts.push(`\\\n  -H 'Content-Type: application/json' \\\n  -d '${body}'`);
  return parts.join(" ");
}

async function send({ method, path, body, times }) {
  const headers = body ? { "Content-Type": "application/json" } : {};
  let response;
  for (let sent = 0; sent < Number(times); sent++) {
    // No cookies, so that the response is the one that curl gets.
    response = await fetch(path, { method, headers, body: body || undefined, credentials: "omit" });
  }
  return response;
}

async function fire(button) {
  buttons.forEach((other) => other.setAttribute("aria-pressed", other === button));
  try {
    const response = await send(button.dataset);
    const problem = await response.json();
    element("curl").textContent = curl(button.dataset);
    element("status").textContent = `${response.status} ${response.statusText}`;
    element("headers").textContent = [...response.headers].map((pair) => pair.join(": ")).join("\n");
    element("body").textContent = JSON.stringify(problem, null, 2);
    element("trace").textContent = problem.trace_id;
    element("trace").href = `/admin/plinth_errorlog/errorgroup/?q=${encodeURIComponent(problem.trace_id)}`;
    element("recorded").hidden = !button.dataset.recorded;
    element("hint").hidden = true;
    element("answer").hidden = false;
  } catch (error) {
    element("hint").textContent = `No response (${error.message}). Is the demo still running?`;
    element("hint").hidden = false;
    element("answer").hidden = true;
  }
  element("output").scrollIntoView({ block: "nearest" });
}

buttons.forEach((button) => button.addEventListener("click", () => fire(button)));
