/**
 * det's bandwidth between two test hosts, beside tcp's, and what a bond adds. It needs root:
 *
 *   node --import ./dist/preload.js test/bench/det.ts
 */
import { withDet } from "../devices/det/support.js";
import { compiled } from "../support/programs.js";
import { lines, succeeded } from "../support/smc.js";

const BOND_TARGET = 1.7;
const ROUNDS = 3;

const env = { STREAM: await compiled("../../bench/programs/det-stream.c"), HOSTS_PIN: "1" };
const options = { adapters: { det1: ["eth0", "eth1"] } };
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** Runs two devices in turn, prints their megabytes a second, and gives the ratio. */
async function compare(title, setup, devices, mebibytes) {
  const bash = `${setup}
    for round in $(seq ${ROUNDS}); do for device in ${devices.join(" ")}; do
      run --hosts n1,n2 --devices $device "$STREAM" ${mebibytes}
    done; done`;
  const rates = lines(succeeded(await withDet(bash, { options, env })).stdout).map(Number);
  const [first, second] = [0, 1].map((turn) => median(rates.filter((_, i) => i % 2 === turn)));
  const ratio = first / second;
  console.log(
    `${title}: ${devices[0]} ${first} MB/s, ${devices[1]} ${second} MB/s, ratio ${ratio.toFixed(2)}`,
  );
  return ratio;
}

for (const mtu of [1500, 9000]) {
  const setup = `for k in 1 2; do
    ip link set n$k-0 mtu ${mtu}; ip -n n$k link set eth0 mtu ${mtu}
  done`;
  await compare(`MTU ${mtu}`, setup, ["det0", "tcp"], 300);
}

const shaped = `for port in n{1,2}-{0,1}; do
  tc qdisc add dev $port root tbf rate 500mbit burst 32k limit 128k
done`;
await compare("a link of 500 Mbit/s", shaped, ["det0", "tcp"], 30);
const gain = await compare("two such links, and one", shaped, ["det1", "det0"], 30);
if (gain < BOND_TARGET) {
  console.error(`a bond should carry at least ${BOND_TARGET} times as much`);
  process.exitCode = 1;
}
