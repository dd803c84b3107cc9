/** Tells the user what is being built or measured now. */
export type Progress = (line: string) => void;
