// The zerocopy mechanism: after a rendezvous, the device moves bytes from buffer to buffer. Where
// it can read as well as write, the receiver reads the front while the sender writes the back.
#include "engine/p2p/transport.h"

namespace smc {
namespace {

constexpr uint64_t kPage = 4096;

bool reachable(const Request& request) { return !request.data.layout && !request.fold.kernel; }

}  // namespace

bool Transport::expose(Rendezvous& rendezvous, uint64_t bytes) {
  const Request& request = *rendezvous.request;
  if (bytes == 0) return false;
  if (!reachable(request)) {
    rendezvous.staging.reset(new std::byte[bytes]);
    if (rendezvous.sending()) request.data.pack(0, bytes, rendezvous.staging.get());
  }
  Adapter& adapter = rendezvous.link->adapter;
  rendezvous.region =
      adapter.device.expose(adapter.handle, rendezvous.memory(), bytes, &rendezvous.key);
  if (!rendezvous.region) rendezvous.staging.reset();
  return rendezvous.region != nullptr;
}

// Leaves the answer as it is to decline, and the data then comes by transporter.
void Transport::accept_zerocopy(Rendezvous& accepted, const Signal& offer, Signal& answer) {
  const Link& link = *accepted.link;
  const auto row =
      std::ranges::find(link.adapter.protocols, Mechanism::kZerocopy, &Protocol::mechanism);
  if (row == link.adapter.protocols.end()) malformed(link);
  const bool staged = accepted.request->fold.kernel && !(link.abilities & SMC_CAN_READ) &&
                      answer.bytes <= row->staged_bytes;
  if (!reachable(*accepted.request) && !staged && link.adapter.transporter) return;
  if (!expose(accepted, answer.bytes)) return;

  answer.exposed = true;
  answer.key = accepted.key;
  if (link.abilities & SMC_CAN_READ) {
    // In an exchange the sender has a message of its own to read, and halves would gain nothing.
    // On an oversubscribed host it is probably not even running.
    answer.read_bytes =
        open_offers_ > 0 || oversubscribed_ ? answer.bytes : answer.bytes / 2 / kPage * kPage;
  }
  accepted.request->protocol = &*row;
  accepted.remote_key = offer.key;
  accepted.shares = answer.read_bytes < answer.bytes;
  start_share(accepted, 0, answer.read_bytes);
}

void Transport::start_share(Rendezvous& rendezvous, uint64_t from, uint64_t end) {
  if (from == end) return;
  rendezvous.cursor = from;
  rendezvous.end = end;
  rendezvous.shares++;
  enqueue(rendezvous);
}

// True once the last transfer has started.
bool Transport::push_transfers(Rendezvous& share) {
  const Protocol& protocol = *share.request->protocol;
  const Link& link = *share.link;
  const auto move = share.sending() ? link.adapter.device.write : link.adapter.device.read;
  while (share.cursor < share.end && share.in_flight < protocol.depth) {
    const smc_transfer transfer{
        .local = share.memory() + share.cursor,
        .local_region = share.region,
        .remote = share.remote_key,
        .remote_offset = share.cursor,
        .bytes = std::min(protocol.fragment_bytes, share.end - share.cursor),
        .token = &share};
    const smc_result result = move(link.handle, &transfer);
    if (result == SMC_BUSY) break;
    share.cursor += transfer.bytes;
    if (result == SMC_STARTED) {
      share.in_flight++;
      transfers_in_flight_++;
    }
  }
  return share.cursor == share.end;
}

void Transport::transferred(Rendezvous& share) {
  transfers_in_flight_--;
  if (--share.in_flight == 0 && !share.queued) end_own_share(share);
}

void Transport::end_own_share(Rendezvous& share) {
  signal(*share.link, {.header = rendezvous_header(PacketKind::kMoved, share.remote)});
  end_share(share);
}

void Transport::end_share(Rendezvous& rendezvous) {
  if (--rendezvous.shares == 0) finish(rendezvous);
}

}  // namespace smc
