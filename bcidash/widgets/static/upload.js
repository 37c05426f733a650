// Sends files in chunks, each after the kernel has stored the last; see widgets/_upload.py.

const CHUNK_BYTES = 2 ** 21;

function render({ model, el }) {
  const channel = model.get("layout"); // see widgets/_scripted.py
  el.classList.add("bcidash-upload");
  el.innerHTML = `<button type="button" class="jupyter-button"></button><input type="file" hidden>
    <progress hidden aria-label="Upload"></progress><span role="status"></span>`;
  const [button, input, progress, status] = el.children;
  button.textContent = model.get("label");
  input.multiple = model.get("multiple");
  button.onclick = () => input.click();

  let take = null;
  channel.on("msg:custom", (reply) => take?.(reply));
  const ask = (message, buffers) =>
    new Promise((resolve) => {
      take = resolve;
      channel.send(message, undefined, buffers);
    });

  async function send(files) {
    let reply = await ask({ type: "offer", files: files.map(({ name, size }) => ({ name, size })) });
    for (const file of files) {
      for (let at = 0; reply.type === "more" && at < (file.size || 1); at += CHUNK_BYTES) {
        const chunk = await file.slice(at, at + CHUNK_BYTES).arrayBuffer();
        reply = await ask({ type: "chunk" }, [chunk]);
        progress.value += chunk.byteLength;
      }
    }
    return reply;
  }

  input.onchange = async () => {
    const files = [...input.files];
    if (!files.length) return;
    progress.max = files.reduce((sum, file) => sum + file.size, 1);
    progress.value = 0;
    progress.hidden = false;
    button.disabled = true;
    status.textContent = "";
    const failed = { type: "refused", words: "The browser could not read the file. Choose it again." };
    const reply = await send(files).catch(() => failed);
    progress.hidden = true;
    button.disabled = false;
    input.value = "";
    status.textContent = reply.words;
    status.className = reply.type;
  };
}

export default { render };
