// Numbers as engineers read and type them. `formatQuantity` agrees with Python's `format_quantity`.

const PREFIXES = ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"]; // from 1e-18
const CUSTOMARY = new Map([["m²", [-12, "µm²"]], ["V/s", [6, "V/µs"]], ["%", [-2, "%"]]]);
const UNPREFIXED = ["dB", "dBm", "dBc", "°", "°C", "%", "ppm"];
const POWERS = new Map(
  Object.entries({ a: -18, f: -15, p: -12, n: -9, u: -6, m: -3, k: 3, meg: 6, g: 9, t: 12 }),
);

function displayUnit(magnitude, unit) {
  if (unit === "m²" && magnitude >= -6) return [-6, "mm²"];
  if (CUSTOMARY.has(unit)) return CUSTOMARY.get(unit);
  const isPlain = unit ? UNPREFIXED.includes(unit.split("/")[0]) : magnitude >= -2 && magnitude <= 3;
  if (isPlain) return [0, unit];
  const power = Math.min(Math.max(Math.floor(magnitude / 3) * 3, -18), 12);
  return [power, power === 6 && !unit ? "Meg" : PREFIXES[power / 3 + 6] + unit];
}

function formatQuantity(value, unit = "", digits = 4) {
  if (!Number.isFinite(value)) return "failed";
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e").map(Number);
  const [power, symbol] = displayUnit(exponent, unit);
  const joined = (number, end) => (!unit || end === "°" || end === "%" ? number + end : `${number} ${end}`);
  if (value && Math.abs(exponent - power) > 6) return joined(`${mantissa}e${exponent}`, unit);
  return joined(String(Number(`${mantissa}e${exponent - power}`)), symbol);
}

function suffixPower(suffix, unit) {
  const plain = (text) => text.replace(/[µμ]/g, "u").replace(/\^?2|²/, "2").replace(/\s/g, "");
  const prefix = (text) => (text === "" ? 0 : text === "M" ? 6 : POWERS.get(text.toLowerCase()));
  const typed = plain(suffix).replace(/^deg$/i, "°");
  const own = plain(unit).toLowerCase();
  if (unit === "%" && typed === "%") return -2;
  if (unit === "V/s" && /^v\/.?s$/i.test(typed)) return -prefix(typed.slice(2, -1));
  if (own && typed.toLowerCase().endsWith(own)) {
    return prefix(typed.slice(0, -own.length)) * (unit === "m²" ? 2 : 1);
  }
  // Where the spec gives no unit, any may follow the prefix.
  return prefix(unit ? typed : typed.replace(/(Hz|dB|[VAWsF°])$/, ""));
}

// NaN for what is no quantity. The page shows back what it understood.
function parseQuantity(text, unit = "") {
  const match = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d+))?(.*)$/i.exec(text.trim().replace("−", "-"));
  return match ? Number(`${match[1]}e${Number(match[2] ?? 0) + suffixPower(match[3], unit)}`) : NaN;
}
