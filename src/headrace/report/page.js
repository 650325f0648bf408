// On a phone: smaller letters, fewer ticks, and a legend under its chart in place of beside it.
function narrow(data, layout) {
  layout.font.size = 10;
  layout.margin = { ...layout.margin, l: 10, r: 10 };
  const axis = layout.xaxis ?? {};
  if (axis.dtick === 1 && axis.range?.[1] > 12) axis.dtick = 3;
  if (axis.ticktext?.length > 5) {
    for (const name of ["tickvals", "ticktext"]) axis[name] = axis[name].filter((_, at) => at % 2 === 0);
  }
  if (layout.legend.traceorder === "reversed") {
    Object.assign(layout.legend, { x: 0, y: -0.25, yanchor: "top" });
    layout.height += 19 * data.length;
  }
}

(async () => {
  const figures = JSON.parse(document.getElementById("charts").textContent);
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  const config = { responsive: true, displaylogo: false, modeBarButtons: buttons };
  for (const place of document.querySelectorAll("[data-chart]")) {
    const { data, layout } = figures[place.dataset.chart];
    if (place.clientWidth < 600) narrow(data, layout);
    place.style.minHeight = `${layout.height}px`;
    await Plotly.newPlot(place, data, layout, config);
    await new Promise((resume) => setTimeout(resume)); // lets the first charts show while the rest are drawn
  }
  document.body.dataset.drawn = "all";
})();
