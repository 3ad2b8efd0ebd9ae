// The transporter mechanism: after a rendezvous, fragments stream through the link's buffers,
// packed on the way in and unpacked or reduced on the way out.
#include "engine/p2p/transport.h"

namespace smc {

// True once the last fragment is out.
bool Transport::push_fragments(Rendezvous& stream) {
  const Request& send = *stream.request;
  const Header header = rendezvous_header(PacketKind::kFragment, stream.remote);
  for (int32_t turn = 0; turn < send.protocol->depth && stream.cursor < stream.end; turn++) {
    const uint64_t bytes = std::min(send.protocol->fragment_bytes, stream.end - stream.cursor);
    if (!stream.link->try_send(header, send.data.slice(stream.cursor, bytes), SMC_MORE)) break;
    stream.cursor += bytes;
  }
  return stream.cursor == stream.end;
}

bool Transport::on_fragment(Link& link, const Header& header, const std::byte* payload,
                            size_t bytes) {
  Rendezvous& stream = rendezvous_of(link, header);
  Request& receive = *stream.request;
  if (stream.sending() || stream.shares > 0 || bytes > receive.received_bytes() - receive.moved) {
    malformed(link);
  }
  receive.absorb(payload, bytes);
  if (receive.moved < receive.received_bytes()) return false;
  finish(stream);
  return true;
}

}  // namespace smc
