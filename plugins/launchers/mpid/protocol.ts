/**
 * What a caller and mpid agree on. They prove the key to each other in a TLS handshake. The caller
 * sends a Request as a line of JSON. From then on the connection is an agent's standard streams, or
 * carries the text of a refusal.
 */

export interface Request {
  version: 1;
  /** Whom the caller expects the job to run as, if it cares. */
  user?: string;
  /** For the agent's environment. */
  variables: Readonly<Record<string, string>>;
}

export interface Options {
  port: number;
  key_file: string;
}

export const IDENTITY = "smc";

/** One suite, in which no certificate can stand in for the key. TLS 1.3 has none such. */
export const tlsOptions = {
  ciphers: "ECDHE-PSK-CHACHA20-POLY1305",
  minVersion: "TLSv1.2",
  maxVersion: "TLSv1.2",
} as const;
