// The API's decimals have up to six places, so millionths in BigInt hold them exactly.

export const MILLION = 1_000_000n;

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d{1,2}))?$/i;

/** A decimal in millionths, or undefined if the text is no decimal of up to six places. */
export function millionths(text: string): bigint | undefined {
  const match = DECIMAL.exec(text.trim());
  if (!match) return undefined;
  const [, sign = "", whole = "", fraction = "", exponent = "0"] = match;
  const digits = BigInt(sign + whole + fraction);
  const power = 6 + Number(exponent) - fraction.length;
  const scale = 10n ** BigInt(Math.abs(power));
  if (power >= 0) return digits * scale;
  return digits % scale === 0n ? digits / scale : undefined;
}

/** Millionths as a decimal. */
export function decimal(amount: bigint): string {
  if (amount < 0n) return `-${decimal(-amount)}`;
  const fraction = String(amount % MILLION).padStart(6, "0");
  return `${amount / MILLION}.${fraction}`.replace(/\.?0*$/, "");
}

/** a / b rounded up, for b above 0. BigInt's own division rounds towards zero. */
export function divideUp(a: bigint, b: bigint): bigint {
  return a / b + (a % b > 0n ? 1n : 0n);
}

export const max = (amounts: bigint[]) => amounts.reduce((a, b) => (a > b ? a : b));
export const min = (amounts: bigint[]) => amounts.reduce((a, b) => (a < b ? a : b));
export const sum = (amounts: bigint[]) => amounts.reduce((a, b) => a + b, 0n);
