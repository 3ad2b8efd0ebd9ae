/** What a communicator of either kind offers for going on after a rank has died. */
import { refuse, shown } from "./error.js";
import { addon } from "./native.js";
import { PointToPoint } from "./point-to-point.js";

export class FaultTolerant extends PointToPoint {
  /** Makes every rank's calls on it throw a RevokedError, those that are waiting included. */
  revoke(): void {
    addon.revoke(this.handle.id("revoke"));
  }

  /** Whether this rank knows that the communicator has been revoked. */
  get revoked(): boolean {
    return addon.health(this.handle.id("revoked"), false).revoked;
  }

  /** The ranks that are known here to have died, oldest first. */
  failed(): number[] {
    return addon.health(this.handle.id("failed"), false).failed;
  }

  /** Acknowledges the failures that `failed` lists, and returns them. They then fail neither `agree` nor a receive from any rank. */
  acknowledge(): number[] {
    return addon.health(this.handle.id("acknowledge"), true).failed;
  }

  /**
   * Collective, even if it is revoked or ranks die. Every survivor gets the AND of the survivors'
   * flags, or else every one throws a RankFailedError for a death that not all had acknowledged.
   */
  agree(flag?: boolean): boolean;
  agree(flag: number): number;
  agree(flag: boolean | number = true): boolean | number {
    const id = this.handle.id("agree");
    if (typeof flag === "boolean") return addon.agree(id, Number(flag)) !== 0;
    if (flag !== (flag | 0))
      refuse("agree", `the flag is ${shown(flag)}, not a boolean or a 32-bit integer`);
    return addon.agree(id, flag);
  }
}
