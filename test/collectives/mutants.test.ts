import { expect } from "chai";
import fc from "fast-check";
import { draft } from "../../core/collectives/schedule/draft.js";
import { lower } from "../../core/collectives/schedule/lower.js";
import { canServe } from "../../core/collectives/selection.js";
import { disprove } from "../../core/collectives/verify/proof.js";
import { rolesOf } from "../../core/collectives/verify/scenario.js";
import { layouts, topologies } from "../../core/collectives/verify/cases.js";
import { algorithms, of } from "./catalogue.js";

/** The algorithm, with one rank's rounds changed after it has written them. */
const mutant = (algorithm, victim, change) => ({
  schedule(call, s) {
    const { addRound } = s.draft;
    const rounds = [];
    s.draft.addRound = (round) => rounds.push(round);
    algorithm.schedule(call, s);
    if (call.rank === victim.rank && call.size === victim.size) change(rounds);
    rounds.forEach(addRound);
  },
});

const isMessage = (step) => "peer" in step;
const doesWork = (step) =>
  step.kind !== "copy" || (step.left.count > 0 && !step.left.equals(step.target));

/** The next block, or the next part, in place of the right one. */
function displaced(region) {
  const copy = Object.assign(Object.create(Object.getPrototypeOf(region)), region);
  if (region.from > 0) return Object.assign(copy, { from: region.from - 1, to: region.to - 1 });
  return region.first > 0 && region.count > 0
    ? Object.assign(copy, { first: region.first - 1 })
    : undefined;
}

/** Each gives the change that it would make to a step, or nothing where it has none to make. */
const mutations = {
  "a dropped step": (step) => doesWork(step) && ((round, at) => round.splice(at, 1)),
  "a repeated message": (step) => isMessage(step) && ((round, at) => round.push({ ...round[at] })),
  "a wrong peer": (step) => isMessage(step) && step.peer > 0 && ((round, at) => round[at].peer--),
  "a wrong block": (step) => {
    const side = "target" in step ? "target" : "left";
    return (
      doesWork(step) &&
      displaced(step[side]) &&
      ((round, at) => (round[at][side] = displaced(round[at][side])))
    );
  },
  "swapped operands": (step, scenario) =>
    !scenario.commutative &&
    ["reduce", "combine"].includes(step.kind) &&
    ((round, at) => {
      const it = round[at];
      if (it.kind === "reduce") it.incomingFirst = !it.incomingFirst;
      else [it.left, it.right] = [it.right, it.left];
    }),
};

const nat = fc.nat(1000);
const scenarios = fc
  .record({
    algorithm: fc.constantFrom(...algorithms),
    size: fc.integer({ min: 2, max: 9 }),
    picks: fc.tuple(nat, nat, nat),
  })
  .map(({ algorithm, size, picks }) => {
    const pick = (list, index) => list[picks[index] % list.length];
    const { operation, needs, segmentBytes } = algorithm;
    const scenario = {
      operation,
      size,
      remoteSize: needs?.inter ? size + 1 : 0,
      hosts: pick(layouts(size), 0),
      commutative: needs?.commutative ?? false,
      root: /^(bcast|reduce|gatherv?|scatterv?)$/.test(operation) ? picks[1] % size : 0,
      segments: segmentBytes ? 4 : 1,
      inPlace: false,
      topology: operation.startsWith("neighbor") ? pick(topologies(size), 2) : undefined,
    };
    return { algorithm, scenario };
  })
  .filter(({ algorithm, scenario }) => canServe(algorithm, scenario));

/** Every step of every rank, before anything is made of it. */
function stepsOf(algorithm, scenario) {
  return rolesOf(scenario).flatMap(({ occasion }) => {
    const found = [];
    const note = (rounds) =>
      rounds.forEach((steps, round) =>
        steps.forEach((step, at) => found.push({ occasion, round, at, step })),
      );
    if (occasion) draft(scenario.operation, mutant(algorithm, occasion, note), occasion);
    return found;
  });
}

describe("the verifier, on seeded mutants of the built-in schedules", () => {
  for (const [name, mutation] of Object.entries(mutations)) {
    it(`rejects ${name}`, () => {
      const property = fc.property(scenarios, nat, ({ algorithm, scenario }, pick) => {
        const sites = stepsOf(algorithm, scenario).filter(({ step }) => mutation(step, scenario));
        fc.pre(sites.length > 0);
        const { occasion, round, at, step } = sites[pick % sites.length];
        const wrong = mutant(algorithm, occasion, (rounds) =>
          mutation(step, scenario)(rounds[round], at),
        );
        expect(disprove(algorithm, scenario)).to.equal(undefined);
        expect(disprove(wrong, scenario)).to.be.a("string");
      });
      fc.assert(property, { seed: 4, numRuns: 250 });
    });
  }

  it("rejects a cycle: every rank sends before it receives", () => {
    const exchanging = algorithms.filter(({ name }) =>
      /^(ring|pair[0-3]|pipe.|dissemination|bruck|pairwise|slices)$/.test(name),
    );
    expect(exchanging.length).to.be.above(15);
    for (const algorithm of exchanging) {
      const sendsFirst = {
        schedule(call, s) {
          const { addRound } = s.draft;
          s.draft.addRound = (round) => {
            addRound(round.filter(({ kind }) => kind === "send"));
            addRound(round.filter(({ kind }) => kind !== "send"));
          };
          algorithm.schedule(call, s);
        },
      };
      const scenario = { ...plain, operation: algorithm.operation, size: 4, hosts: [0, 0, 0, 0] };
      expect(disprove(sendsFirst, scenario), algorithm.name).to.match(
        /deadlock.*\n +rank \d waits in round \d to send/,
      );
    }
  });
});

const plain = { remoteSize: 0, commutative: true, root: 0, segments: 1, inPlace: false };

describe("the Guide's nine all-to-all algorithms", () => {
  for (const operation of ["alltoall", "alltoallv"]) {
    it(`have its names and numbers, and nine different schedules, for ${operation}`, () => {
      const nine = of(operation).slice(0, 9);
      expect(nine.map(({ name }) => name).join(" ")).to.equal(
        "pair0 pair1 pair2 pair3 pair4 pipe0 pipe1 safe smp",
      );
      const roles = rolesOf({ ...plain, operation, size: 9, hosts: [0, 0, 0, 1, 1, 1, 2, 2, 2] });
      // Only who meets whom in which round counts, and not the order within it.
      const pairings = (algorithm) =>
        roles.map(({ occasion }) => {
          let round = 0;
          const { steps } = lower(operation, algorithm, occasion);
          return steps
            .map(({ kind, peer, endsRound }) => `${endsRound ? round++ : round} ${kind} ${peer}`)
            .sort();
        });
      expect(new Set(nine.map((it) => String(pairings(it)))).size).to.equal(9);
    });
  }
});
