/** Asks a host's mpid for an agent. */
import { connect } from "node:tls";
import { messageOf, type AgentChannel, type Host, type LaunchTools } from "smc/plugin";
import { keyPath, readKey } from "./key.js";
import { IDENTITY, tlsOptions, type Options, type Request } from "./protocol.js";

export function launch(host: Host, options: Options, tools: LaunchTools): Promise<AgentChannel> {
  const path = keyPath(options.key_file);
  const psk = readKey(path);
  const socket = connect({
    ...tlsOptions,
    host: host.name,
    port: options.port,
    pskCallback: () => ({ psk, identity: IDENTITY }),
    // There is no certificate to check: the key has proved the daemon.
    checkServerIdentity: () => undefined,
  }).setNoDelay();
  const request: Request = { version: 1, user: host.user, variables: tools.agentVariables };
  socket.write(`${JSON.stringify(request)}\n`);

  const ended = new Promise<string>((resolve) => {
    socket.on("error", (error) => resolve(explain(error)));
    socket.once("close", () => resolve("closed the connection"));
  });
  const advice = (output: string): string | undefined => {
    if (output.includes("refused the key")) return `Copy the daemon's key to ${path}.`;
    if (output.includes("mpid:")) return undefined;
    return `Check that \`smc daemon\` runs on ${host.name}, and that port ${options.port} is open.`;
  };
  return tools.agentOver(
    {
      description: `mpid at ${host.name}, port ${options.port}`,
      toAgent: socket,
      fromAgent: socket,
      ended,
      destroy: () => socket.destroy(),
    },
    { advice },
  );
}

function explain(error: NodeJS.ErrnoException): string {
  if (/bad.record.mac|decrypt.error/i.test(`${error.code} ${error.message}`))
    return "refused the key";
  if (error.code?.startsWith("ERR_SSL") || error.code === "EPROTO")
    return "answered with something that is not mpid's handshake";
  return `failed: ${messageOf(error instanceof AggregateError ? error.errors[0] : error)}`;
}
