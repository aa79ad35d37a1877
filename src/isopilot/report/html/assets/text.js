// Elements and numbers. Names reach the page only as text nodes, never as markup.

const SVG = "http://www.w3.org/2000/svg";
const SUPERSCRIPTS = { "-": "⁻", ...Object.fromEntries([..."⁰¹²³⁴⁵⁶⁷⁸⁹"].entries()) };

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(SVG, tag), attributes, children);
const find = (selector) => document.querySelector(selector);

const grouped = (count) => count.toLocaleString("en-US");
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const minus = (text) => text.replaceAll("-", "−");
const prettyUnit = (unit) => unit.replaceAll("cm3", "cm³");
const withUnit = (name, unit) => (unit ? `${name} (${prettyUnit(unit)})` : name);
const power = (exponent) => `10${[...`${exponent}`].map((each) => SUPERSCRIPTS[each]).join("")}`;
const decade = (value) => Math.floor(Math.log10(Math.abs(value)));

function short(value, digits = 6) {
  const rounded = Number(value.toPrecision(digits));
  if (!rounded || (decade(rounded) >= -4 && decade(rounded) < 7)) return minus(`${rounded}`);
  const [mantissa, exponent] = rounded.toExponential().split("e");
  return (mantissa === "1" ? "" : `${minus(mantissa)}×`) + power(Number(exponent));
}

// The mean and the half-width, to the second digit of the half-width.
function interval(estimate) {
  if (!estimate) return "–";
  const { mean, width, bound } = estimate;
  if (!mean && bound != null) return `< ${short(bound, 2)}`;
  if (mean === 0 && width === 0) return "0";
  if (!width) return `${short(mean, 4)} ± ?`;
  const places = 1 - decade(width);
  const top = decade(Math.max(Math.abs(mean), width));
  if (places > 7 || top >= 7) {
    const scaled = (value) => (value / 10 ** top).toFixed(Math.min(top + places, 16));
    return `(${minus(scaled(mean))} ± ${scaled(width)})×${power(top)}`;
  }
  return `${minus(mean.toFixed(Math.max(places, 0)))} ± ${width.toFixed(Math.max(places, 0))}`;
}

function duration(seconds) {
  if (seconds >= 172800) return `${(seconds / 86400).toFixed(1)} d`;
  if (seconds >= 7200) return `${(seconds / 3600).toFixed(1)} h`;
  return seconds >= 120 ? `${(seconds / 60).toFixed(1)} min` : `${seconds.toFixed(1)} s`;
}

