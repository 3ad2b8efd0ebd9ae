// The engine's side of smc/protocol.h. A protocol that breaks its rules ends the job by name,
// instead of damaging a message.
#include "engine/p2p/transport.h"

namespace smc {

struct ProtocolServices {
  static Transmission& of(smc_message* message) { return *static_cast<Transmission*>(message); }
  static Transport& transport_of(const Transmission& it) { return it.link->adapter.transport; }

  static void require(bool holds, const Transmission& it, const char* otherwise) {
    if (!holds) [[unlikely]]
      transport_of(it).fail(it, otherwise);
  }

  static void fail(smc_message* message, const char* reason) {
    require(false, of(message), reason);
  }

  static void pack(smc_message* message, uint64_t from, uint64_t bytes, void* to) {
    const Transmission& it = of(message);
    require(it.sending && from <= it.bytes && bytes <= it.bytes - from, it,
            "it packs what its message does not have");
    auto* const payload = static_cast<std::byte*>(to);
    if (to == it.link->reserved) return it.link->fill(payload, it.request->data, from, bytes);
    it.request->data.pack(from, bytes, payload);
  }

  static void unpack(smc_message* message, const void* from, uint64_t bytes) {
    Transmission& it = of(message);
    require(!it.sending && bytes <= it.bytes - it.unpacked, it,
            "it unpacks more than its message has");
    require(bytes % SMC_PIECE_UNIT == 0 || bytes == it.bytes - it.unpacked, it,
            "it unpacks a piece that is no multiple of SMC_PIECE_UNIT");
    const auto* piece = static_cast<const std::byte*>(from);
    it.unpacked += bytes;
    if (it.unexpected) {
      std::copy_n(piece, bytes, it.unexpected->payload() + it.unexpected->arrived);
      it.unexpected->arrived += bytes;
    } else if (it.request->fold.kernel &&
               reinterpret_cast<uintptr_t>(from) % SMC_PACKET_ALIGNMENT) {
      reduce_unaligned(*it.request, piece, bytes);
    } else {
      it.request->absorb(piece, bytes);
    }
  }

  [[gnu::noinline]] static void reduce_unaligned(Request& receive, const std::byte* piece,
                                                 uint64_t bytes) {
    alignas(SMC_PACKET_ALIGNMENT) std::byte aligned[64 * SMC_PIECE_UNIT];
    for (uint64_t at = 0; at < bytes; at += sizeof aligned) {
      const uint64_t length = std::min<uint64_t>(sizeof aligned, bytes - at);
      std::memcpy(aligned, piece + at, length);
      receive.absorb(aligned, length);
    }
  }

  static void* buffer(smc_message* message) {
    Transmission& it = of(message);
    if (&it == &it.link->incoming || it.request->data.layout || it.request->fold.kernel)
      return nullptr;
    it.direct = true;
    return it.request->data.base;
  }

  static void* reserve(smc_message* message, size_t bytes) {
    Transmission& it = of(message);
    Link& link = *it.link;
    require(link.pushing == &it, it, "it reserves a packet outside push");
    require(bytes <= it.host->max_payload, it, "it reserves more than max_payload");
    // A receiver's packets must not pass its CTS.
    const bool held = !it.sending && !link.signals.empty();
    void* packet = held ? nullptr : link.reserve(bytes);
    link.refused = !packet;
    if (!packet) return nullptr;
    const Request& send = *it.request;
    const PacketKind kind = send.moved == 0 ? message_by(it.protocol->index) : PacketKind::kMore;
    const Header header = it.accepted ? rendezvous_header(PacketKind::kData, it.remote)
                                      : envelope_header(kind, send.envelope, send.size);
    std::memcpy(packet, &header, sizeof header);
    return link.reserved = static_cast<std::byte*>(packet) + sizeof header;
  }

  static void commit(smc_message* message) {
    Transmission& it = of(message);
    it.link->commit(SMC_MORE);
    it.link->reserved = nullptr;
    if (!it.accepted) it.request->moved++;
  }

  static void fin(smc_message* message) {
    const Transmission& it = of(message);
    require(it.accepted, it, "it sends a FIN before the rendezvous is complete");
    transport_of(it).signal(*it.link, {.header = rendezvous_header(PacketKind::kFin, it.remote)});
  }

  static smc_region* expose(smc_message* message, void* start, uint64_t bytes, smc_key* key) {
    Adapter& adapter = of(message).link->adapter;
    return adapter.device.expose ? adapter.device.expose(adapter.handle, start, bytes, key)
                                 : nullptr;
  }

  static void conceal(smc_message* message, smc_region* region) {
    Adapter& adapter = of(message).link->adapter;
    adapter.device.conceal(adapter.handle, region);
  }

  static int prefers_packets(smc_message* message, const smc_key* key) {
    const Link& link = *of(message).link;
    const auto ask = link.adapter.device.prefers_packets;
    return ask && ask(link.handle, key, message->bytes);
  }

  template <unsigned kAbility>
  static smc_result transfer(smc_message* message, const smc_transfer* wanted) {
    Transmission& it = of(message);
    Link& link = *it.link;
    require(link.pushing == &it && it.accepted, it,
            "it starts a transfer outside push, or with no rendezvous");
    require(link.abilities & kAbility, it, "it starts a transfer that its link cannot make");
    smc_transfer transfer = *wanted;
    transfer.token = &it;
    const smc_device& device = link.adapter.device;
    const smc_result result =
        (kAbility == SMC_CAN_WRITE ? device.write : device.read)(link.handle, &transfer);
    link.refused = result == SMC_BUSY;
    it.transfers += result == SMC_STARTED;
    transport_of(it).transfers_in_flight_ += result == SMC_STARTED;
    return result;
  }
};

void serve_protocol(smc_protocol_host& host) {
  host.size = sizeof host;
  host.pack = ProtocolServices::pack;
  host.unpack = ProtocolServices::unpack;
  host.buffer = ProtocolServices::buffer;
  host.reserve = ProtocolServices::reserve;
  host.commit = ProtocolServices::commit;
  host.fin = ProtocolServices::fin;
  host.expose = ProtocolServices::expose;
  host.conceal = ProtocolServices::conceal;
  host.write = ProtocolServices::transfer<SMC_CAN_WRITE>;
  host.read = ProtocolServices::transfer<SMC_CAN_READ>;
  host.fail = ProtocolServices::fail;
  host.prefers_packets = ProtocolServices::prefers_packets;
}

smc_next Transport::run_push(Transmission& it) {
  Link& link = *it.link;
  link.pushing = &it;
  link.refused = false;
  const smc_next next = it.protocol->operations.push(&it);
  // A device may have queued the packet already, and would send it unwritten.
  if (link.reserved) ProtocolServices::fail(&it, "it reserves a packet and does not commit it");
  link.pushing = nullptr;
  return next;
}

smc_next Transport::run_receive(Transmission& it, const std::byte* payload, size_t bytes) {
  if (const auto receive = it.protocol->operations.receive) return receive(&it, payload, bytes);
  if (it.sending || bytes > it.bytes - it.unpacked) malformed(*it.link);
  ProtocolServices::unpack(&it, payload, bytes);
  return it.unpacked == it.bytes ? SMC_FINISHED : SMC_WAIT;
}

void Transport::require_whole(const Transmission& it) {
  if (it.direct || it.unpacked == it.bytes) return;
  fail(it, "it finished a receive after " + std::to_string(it.unpacked) + " of " +
               std::to_string(it.bytes) + " bytes");
}

void Transport::fail(const Transmission& it, const std::string& reason) {
  fail(it.link->adapter, it.peer, "protocol " + it.protocol->name + ": " + reason);
}

}  // namespace smc
