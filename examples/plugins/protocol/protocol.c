/* Each fragment of a message is deflated by itself, into one packet. One that would not shrink goes
 * as it is. Both sides know how long the next fragment is, so the packet's size tells which. */
#include <smc/protocol.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

/* One for each adapter of a rank. */
struct instance {
  z_stream deflater, inflater;
  unsigned char fragment[];
};

/* One side of a message. */
struct progress {
  uint64_t done;         /* bytes of the message that have been sent or received */
  unsigned char* packet; /* the sender's next, which may have to wait for room on the link */
  size_t packet_bytes;   /* zero until it is made */
};
_Static_assert(sizeof(struct progress) <= SMC_MESSAGE_STATE_BYTES, "it must fit in a message");

static struct progress* progress_of(smc_message* message) { return (void*)message->state; }

static size_t next_fragment_bytes(smc_message* message) {
  const uint64_t left = message->bytes - progress_of(message)->done;
  return left < message->host->fragment_bytes ? left : message->host->fragment_bytes;
}

static void close_instance(void* opened) {
  struct instance* instance = opened;
  deflateEnd(&instance->deflater);
  inflateEnd(&instance->inflater);
  free(instance);
}

static void* open_instance(const smc_protocol_host* host, smc_reason* reason) {
  struct instance* instance = calloc(1, sizeof *instance + host->fragment_bytes);
  if (instance && deflateInit(&instance->deflater, atoi(host->setting(host, "level"))) == Z_OK &&
      inflateInit(&instance->inflater) == Z_OK) {
    return instance;
  }
  if (instance) close_instance(instance);
  snprintf(reason->text, sizeof reason->text, "zlib has no memory");
  return NULL;
}

/* Gives the size of the packet. */
static size_t make_packet(smc_message* message, unsigned char* packet, size_t bytes) {
  struct instance* instance = message->instance;
  message->host->pack(message, progress_of(message)->done, bytes, instance->fragment);
  z_stream* stream = &instance->deflater;
  deflateReset(stream);
  stream->next_in = instance->fragment;
  stream->avail_in = bytes;
  stream->next_out = packet;
  stream->avail_out = bytes - 1;
  if (deflate(stream, Z_FINISH) == Z_STREAM_END) return stream->total_out;
  memcpy(packet, instance->fragment, bytes);
  return bytes;
}

static smc_next push(smc_message* message) {
  const smc_protocol_host* host = message->host;
  struct progress* progress = progress_of(message);
  const size_t bytes = next_fragment_bytes(message);
  if (!progress->packet) progress->packet = malloc(host->fragment_bytes);
  if (!progress->packet) host->fail(message, "there is no memory for a packet");
  if (!progress->packet_bytes)
    progress->packet_bytes = make_packet(message, progress->packet, bytes);

  void* room = host->reserve(message, progress->packet_bytes);
  if (!room) return SMC_PUSH;
  memcpy(room, progress->packet, progress->packet_bytes);
  host->commit(message);
  progress->packet_bytes = 0;
  progress->done += bytes;
  return progress->done == message->bytes ? SMC_FINISHED : SMC_PUSH;
}

static smc_next receive(smc_message* message, const void* packet, size_t packet_bytes) {
  struct instance* instance = message->instance;
  struct progress* progress = progress_of(message);
  const size_t bytes = next_fragment_bytes(message);
  if (packet_bytes != bytes) {
    z_stream* stream = &instance->inflater;
    inflateReset(stream);
    stream->next_in = packet;
    stream->avail_in = packet_bytes;
    stream->next_out = instance->fragment;
    stream->avail_out = bytes;
    if (inflate(stream, Z_FINISH) != Z_STREAM_END || stream->total_out != bytes)
      message->host->fail(message, "a packet does not inflate to its fragment");
    packet = instance->fragment;
  }
  message->host->unpack(message, packet, bytes);
  progress->done += bytes;
  return progress->done == message->bytes ? SMC_FINISHED : SMC_WAIT;
}

static void end(smc_message* message) { free(progress_of(message)->packet); }

const smc_protocol* smc_protocol_v1(void) {
  static const smc_protocol table = {.size = sizeof table,
                                     .open = open_instance,
                                     .close = close_instance,
                                     .push = push,
                                     .receive = receive,
                                     .end = end};
  return &table;
}
