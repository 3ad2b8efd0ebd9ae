/**
 * Three applications as Debian builds them for Open MPI: their results and their time to solution, on
 * SMC and on that MPI. It needs the packages lammps, gromacs, quantum-espresso and quantum-espresso-data.
 *
 *   node --import ./dist/preload.js test/bench/applications.ts [RANKS [NAME...]]
 */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../support/smc.js";
import { libraries, run } from "./peers.js";

const ROUNDS = 3;

const applications = {
  // A Lennard-Jones melt of 32,000 atoms.
  LAMMPS: {
    files: {
      input: `lattice fcc 0.8442
        region box block 0 20 0 20 0 20
        create_box 1 box
        create_atoms 1 box
        mass 1 1.0
        velocity all create 1.44 87287 loop geom
        pair_style lj/cut 2.5
        pair_coeff 1 1 1.0 1.0 2.5
        fix 1 all nve
        thermo_modify format float %.14g
        run 200\n`,
    },
    command: "lmp -in input -log none",
    result: (output) => /^ +200 (.*)/m.exec(output)[1].trim(),
  },
  // The ground state of silicon. This is the one in Fortran.
  "Quantum ESPRESSO": {
    files: {
      input: `&control pseudo_dir='/usr/share/espresso/pseudo', disk_io='none', tstress=.true. /
        &system ibrav=2, celldm(1)=10.2, nat=2, ntyp=1, ecutwfc=60 /
        &electrons conv_thr=1e-10 /
        ATOMIC_SPECIES
        Si 28.086 Si.pz-vbc.UPF
        ATOMIC_POSITIONS alat
        Si 0 0 0
        Si 0.25 0.25 0.25
        K_POINTS automatic
        6 6 6 1 1 1\n`,
    },
    command: "pw.x -in input",
    result: (output) => output.match(/^!.*|P= .*/gm).join(", "),
  },
  // A box of water, with PME.
  GROMACS: {
    files: {
      "grompp.mdp": "nsteps=600\ncoulombtype=PME\ngen-vel=yes\ngen-seed=1\n",
      "topol.top": `#include "oplsaa.ff/forcefield.itp"\n#include "oplsaa.ff/spce.itp"\n[ system ]\nwater\n[ molecules ]\n`,
    },
    prepare: ["gmx solvate -cs spc216 -box 3.5 -o conf.gro -p topol.top", "gmx grompp"],
    command: "gmx_mpi mdrun -nobackup -reprod -ntomp 1",
    result: (_, cwd) =>
      createHash("sha1")
        .update(readFileSync(join(cwd, "confout.gro")))
        .digest("hex"),
  },
};

const [ranks = 2, ...wanted] = process.argv.slice(2);
const oneThread = ["env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"];
for (const [name, { files, prepare = [], command, result }] of Object.entries(applications)) {
  if (wanted.length > 0 && !wanted.includes(name)) continue;
  const cwd = scratch(files);
  for (const step of prepare) await run(step.split(" "), { cwd });
  const seconds = { SMC: [], "Open MPI 4": [] };
  const results = new Set();
  for (let round = 0; round < ROUNDS; round++) {
    for (const [mpi, times] of Object.entries(seconds)) {
      const launcher = libraries[mpi].launcher(Number(ranks));
      const start = performance.now();
      const output = await run([...oneThread, ...launcher, ...command.split(" ")], { cwd });
      times.push((performance.now() - start) / 1000);
      results.add(result(output, cwd).replace(/ +/g, " "));
    }
  }
  if (results.size > 1)
    throw new Error(`${name} gave different results: ${[...results].join("; ")}`);
  const [ours, theirs] = Object.values(seconds).map((it) => it.sort((a, b) => a - b)[ROUNDS >> 1]);
  const figures = [ours, theirs, ours / theirs].map((it) => it.toFixed(2));
  console.log(
    `${name}: SMC ${figures[0]} s, Open MPI ${figures[1]} s, ratio ${figures[2]}; ${[...results]}`,
  );
}
