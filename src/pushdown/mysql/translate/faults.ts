/** The failures that PostgreSQL has and MySQL lacks, by the number that marks each in a statement. */
export const FAULTS = {
  divisionByZero: 22012,
  underflow: 22004,
  overflow: 22003,
  notBoolean: 22018,
  tooLongToSort: 54000,
} as const;

/**
 * `value`, or an error for a row that meets the condition, or NULL if the condition is. A query has no way to raise
 * an error, so this overflows the largest integer, and the store's message quotes the fault's number.
 */
export function failingWhen(fault: keyof typeof FAULTS, condition: string, value: string): string {
  return `IF(~0 + ${FAULTS[fault]} * (${condition}), ${value}, NULL)`;
}
