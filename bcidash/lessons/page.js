// Draws a lesson's plain plotly figures. It follows report.js, which draws the views' panels.

for (const root of document.querySelectorAll("div.figure")) {
  const { data, layout } = JSON.parse(root.querySelector("script").textContent);
  plotly.then((Plotly) => Plotly.newPlot(root, data, layout, { responsive: true, displayModeBar: false }));
}
