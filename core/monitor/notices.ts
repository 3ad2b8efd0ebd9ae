/** One line for each listed device that cannot be used, however many hosts or ranks lack it. */
import { nameRanks } from "../util/errors.js";
import type { Endpoint, Job } from "../control/channel.js";

export class DeviceNotices {
  private readonly told = new Set<number>();

  constructor(private readonly job: Job) {}

  /** Those that have not been given before. `first` is the rank of the first endpoint. */
  about(endpoints: readonly Endpoint[], first: number): string[] {
    const { devices, sources } = this.job.config;
    return devices.flatMap((listed, place) => {
      const lacking = endpoints.flatMap((endpoint, rank) => {
        const offer = endpoint[place]!;
        // To turn a device off is a choice, unless the user has also listed it.
        return "refusal" in offer && !(offer.turnedOff && !sources.devices)
          ? [{ rank: first + rank, refusal: offer.refusal }]
          : [];
      });
      if (!lacking[0] || this.told.has(place)) return [];
      this.told.add(place);
      const where =
        lacking.length === endpoints.length
          ? ""
          : ` for ${nameRanks(lacking.map(({ rank }) => rank))}`;
      return [
        `${listed} is not available${where}, so the next device is used: ${lacking[0].refusal}`,
      ];
    });
  }
}
