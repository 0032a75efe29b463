// Each entry imports this first, and adds a mark of its own as its last statement.
export const marks: Error[] = [new Error()];
