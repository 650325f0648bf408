(async () => {
  const figures = JSON.parse(document.getElementById("charts").textContent);
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  const config = { responsive: true, displaylogo: false, modeBarButtons: buttons };
  for (const place of document.querySelectorAll("[data-chart]")) {
    const { data, layout } = figures[place.dataset.chart];
    await Plotly.newPlot(place, data, layout, config);
    await new Promise((resume) => setTimeout(resume)); // lets the first charts show while the rest are drawn
  }
  document.body.dataset.drawn = "all";
})();
