// Draws a lesson's plain plotly figures. It follows report.js, which draws the views' panels.

for (const root of document.querySelectorAll("div.figure")) {
  const { data, layout, frames } = JSON.parse(root.querySelector("script").textContent);
  const config = { responsive: true, displayModeBar: false };
  plotly.then((Plotly) => Plotly.newPlot(root, { data, layout, frames, config }));
}
