// The model's parameters: the package's defaults, and the range of each slider, which also bounds a link.
"use strict";
{
  const RHO_MAX = 6; // people/m², as in HughesParams()
  const BREATHING = 0.51; // m³/h, as in AirParams()
  const LOSSES = 0.5; // of quanta, per hour
  const OUTDOOR_CO2 = 440.44; // ppm
  const NOBODY = 1e-100; // people/m²: a thinner crowd is zero, which keeps slow denormal numbers away

  // `none` is how a slider reads at 0.
  const SETTINGS = {
    u_max: { label: "Free speed", unit: "m/s", start: 1.51, min: 0.5, max: 2.5, step: 0.01 },
    alpha: { label: "Slowing in a crowd, α", start: 6.3, min: 3, max: 12, step: 0.01 },
    theta: { label: "Avoiding queues, θ", start: 1.3, min: 0, max: 2, step: 0.01 },
    widening: { label: "Door widening", unit: "m", start: 0.37, min: 0, max: 0.6, step: 0.01 },
    wait: {
      label: "Mean wait to set off",
      unit: "s",
      start: 0,
      min: 0,
      max: 300,
      step: 1,
      none: "all at once",
    },
    infected: { label: "Infected at the start", unit: "%", start: 10, min: 0, max: 50, step: 0.1 },
    gamma: { label: "Rate per contact, γ", unit: "/s", start: 0.003135, min: 0, max: 0.02, step: 0.0001 },
    radius: { label: "Contact radius", unit: "m", start: 1.5, min: 0.5, max: 3, step: 0.01 },
    counterflow: { label: "Flow kept head on", start: 0.86, min: 0.5, max: 1, step: 0.01 },
    sit: { label: "Sit first for", unit: "min", start: 0, min: 0, max: 180, step: 1, none: "no time" },
    arrivals: { label: "Arrivals at an entrance", unit: "/s", start: 1.5, min: 0.1, max: 10, step: 0.1 },
    arriving: { label: "Arrivals last for", unit: "s", start: 60, min: 5, max: 600, step: 1 },
    route: {
      label: "Exposure by",
      start: "contact",
      choices: { contact: "By contact", air: "By air", both: "Both" },
    },
    air_changes: { label: "Ventilation", unit: "changes/h", start: 2, min: 0, max: 12, step: 0.1 },
    height: { label: "Ceiling", unit: "m", start: 3, min: 2, max: 12, step: 0.1 },
    quanta: { label: "Emission", unit: "quanta/h", start: 25, min: 0, max: 1000, step: 1 },
  };

  function defaultSettings() {
    return Object.fromEntries(Object.entries(SETTINGS).map(([name, { start }]) => [name, start]));
  }

  Object.assign(Playground, { RHO_MAX, BREATHING, LOSSES, OUTDOOR_CO2, NOBODY, SETTINGS, defaultSettings });
}
