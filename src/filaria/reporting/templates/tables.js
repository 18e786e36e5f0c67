for (const table of document.querySelectorAll("table.sortable")) {
  const body = table.tBodies[0];
  const headers = [...table.tHead.rows[0].cells];
  headers.forEach((header, column) => {
    header.addEventListener("click", () => {
      const sign = header.ariaSort === "ascending" ? -1 : 1;
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.ariaSort = sign > 0 ? "ascending" : "descending";
      const rows = [...body.rows].sort((first, second) => {
        const [a, b] = [first.cells[column], second.cells[column]];
        if (!("order" in a.dataset)) return sign * a.textContent.localeCompare(b.textContent);
        // Rows without a number go last, whichever way the others are sorted.
        const blanks = (a.dataset.order === "") - (b.dataset.order === "");
        return blanks || sign * (a.dataset.order - b.dataset.order);
      });
      body.append(...rows);
    });
  });
}
document.querySelector("#filter")?.addEventListener("input", ({ target }) => {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  for (const entry of document.querySelectorAll("#overview tbody tr, details.site")) {
    const name = entry.querySelector("summary") ?? entry;
    entry.hidden = !plain(name.textContent).includes(plain(target.value));
  }
});
