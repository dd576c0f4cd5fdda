// A plan is cached, and used again with other parameters. Some plans depend on what kind of value a
// parameter is: a mask, a NULL, a number. The guard learns that only by asking here, and each answer
// is kept with the plan, which then serves only parameters that give the same answers.

type Answer = string | boolean

export interface Assumption {
  readonly question: (values: readonly unknown[]) => Answer
  readonly answer: Answer
}

/** The application's parameters, while their statement is planned. */
export class Assumptions {
  readonly list: Assumption[] = []

  constructor(private readonly values: readonly unknown[]) {}

  /** `classify` is cached with the plan, so it must not hold on to the statement's tokens. */
  ofArgument<Kind extends Answer>(argument: number, classify: (value: unknown) => Kind): Kind {
    return this.ask((values) => classify(values[argument]))
  }

  someArgument(test: (value: unknown) => boolean): boolean {
    return this.ask((values) => values.some(test))
  }

  private ask<Kind extends Answer>(question: (values: readonly unknown[]) => Kind): Kind {
    const answer = question(this.values)
    this.list.push({ question, answer })
    return answer
  }
}

export function holdFor(assumptions: readonly Assumption[], values: readonly unknown[]): boolean {
  return assumptions.every(({ question, answer }) => question(values) === answer)
}
