// The summary above the filter always shows everything, since its sentences speak of all the procedures.
const form = document.getElementById("filter");
form.addEventListener("change", () => {
  const scenario = form.querySelector("select").value;
  const off = [...form.querySelectorAll("input:not(:checked)")].map(box => box.value);
  for (const part of document.querySelectorAll("#filter ~ section [data-scenario]"))
    part.classList.toggle("off", scenario !== "" && part.dataset.scenario !== scenario);
  for (const part of document.querySelectorAll("#filter ~ section [data-procedure]"))
    part.classList.toggle("off", off.includes(part.dataset.procedure));
  document.getElementById("filtered").hidden = scenario === "" && off.length === 0;
});
