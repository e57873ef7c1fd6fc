/** A review of one call. It is read live and never replicated, so it is not one of the record kinds. */
export interface Scorecard {
  entity: string;
  id: string;
  callId: string;
  name: string | null;
  answers: {
    questionId: string | null;
    question: string | null;
    isOverall: boolean;
    score: number | null;
    maxScore: number | null;
    text: string | null;
  }[];
}
