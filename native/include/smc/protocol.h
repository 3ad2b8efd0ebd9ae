/* The protocol ABI: what the native half of a protocol plugin exports, and what it may call.
 *
 * The engine matches messages, keeps their order and does the flow control. A protocol moves the
 * bytes of one message, in packets or by the device's transfers. Its `mechanism`, in the plugin's
 * TypeScript half, says when it starts:
 *
 *   inline, eager           at once:           push ...          ->  receive ...
 *   transporter, zerocopy   by a rendezvous:   rts               ->  cts
 *                                              start             <-
 *                                              push, fin ...     <-> receive, fin ...
 *
 * No operation may block, and the engine never calls two at once. Each table starts with its own
 * size and grows only at its end, so a module keeps working with later releases.
 */
#ifndef SMC_PROTOCOL_H
#define SMC_PROTOCOL_H

#include "smc/device.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
  /* A receive may reduce its data as it comes, so all pieces but the last are multiples of this. */
  SMC_PIECE_UNIT = 64,
  SMC_MESSAGE_STATE_BYTES = 96,
};

/* What an operation leaves to be done for its message. */
typedef enum smc_next {
  SMC_PUSH,     /* call push, now or once the link has room */
  SMC_WAIT,     /* nothing until a packet, a FIN or the end of a transfer */
  SMC_FINISHED, /* this side is complete, and the peer will send nothing more for it */
  SMC_DECLINED, /* from cts, with SMC_MAY_DECLINE: a built-in protocol is to carry it instead */
} smc_next;

/* Bits of smc_message.hints, for cts. */
enum {
  SMC_MAY_DECLINE = 1,
  SMC_REDUCES = 2,     /* the receive combines the data with its own */
  SMC_SENDER_BUSY = 4, /* the sender probably has a message of its own to receive, or no core */
  SMC_SENDER_AWAY = 8, /* the sender probably computes meanwhile */
};

/* What RTS and CTS carry for the protocol. It starts as zeros. */
typedef struct smc_handshake {
  uint64_t value;
  smc_key key;
} smc_handshake;

typedef struct smc_protocol_host smc_protocol_host;

/* One side of one message. The protocol writes only `state`. */
typedef struct smc_message {
  const smc_protocol_host* host;
  void* instance; /* what open gave */
  /* To be moved. From cts and start on, no more than the receive has room for, and never zero. */
  uint64_t bytes;
  int32_t peer;
  int32_t sending;
  unsigned abilities; /* of the link: SMC_CAN_WRITE, SMC_CAN_READ */
  unsigned hints;
  uint64_t state[SMC_MESSAGE_STATE_BYTES / 8]; /* starts as zeros */
} smc_message;

/* The engine, as one protocol on one adapter sees it. Valid from open until close. */
struct smc_protocol_host {
  size_t size;
  /* As the TypeScript half asked, shrunk to fit the device. */
  uint64_t fragment_bytes;
  int32_t depth;
  /* The most that reserve gives. Except for zerocopy, it is at least fragment_bytes. */
  uint64_t max_payload;
  /* A setting from the TypeScript half, or NULL. */
  const char* (*setting)(const smc_protocol_host*, const char* name);

  /* Copies any range of a send's data out, whatever its datatype. */
  void (*pack)(smc_message*, uint64_t from, uint64_t bytes, void* to);
  /* Gives a receive its next bytes; see SMC_PIECE_UNIT. */
  void (*unpack)(smc_message*, const void* from, uint64_t bytes);
  /* The program's own buffer, for use instead of pack or unpack. NULL if the data is scattered or
   * to be reduced, and for a receive with no rendezvous. */
  void* (*buffer)(smc_message*);

  /* From push only. Room for one packet to the other side's receive, or NULL while there is none.
   * It is aligned to SMC_PACKET_ALIGNMENT. Packets arrive whole and in order. */
  void* (*reserve)(smc_message*, size_t bytes);
  void (*commit)(smc_message*);
  /* After a rendezvous: has the other side's fin called. It needs no room. */
  void (*fin)(smc_message*);

  /* The device's transfers, as smc/device.h has them. The engine sets the token. write and read
   * are for push only, and for links with those abilities. */
  smc_region* (*expose)(smc_message*, void* start, uint64_t bytes, smc_key*);
  void (*conceal)(smc_message*, smc_region*);
  smc_result (*write)(smc_message*, const smc_transfer*);
  smc_result (*read)(smc_message*, const smc_transfer*);

  /* Ends the job, and names the protocol and the link. It does not return. */
  void (*fail)(smc_message*, const char* reason);

  /* From cts, with SMC_MAY_DECLINE: nonzero if the device has found packets faster than transfers
   * from the memory with this key. The protocol must then decline. */
  int (*prefers_packets)(smc_message*, const smc_key*);
};

/* All but push may be NULL. */
typedef struct smc_protocol {
  size_t size;

  /* Once for each adapter of a rank. NULL with a reason makes the job use the next device. */
  void* (*open)(const smc_protocol_host*, smc_reason*);
  void (*close)(void* instance);

  /* The sender, before its RTS leaves. */
  void (*rts)(smc_message*, smc_handshake* rts);
  /* The receiver, once the message is matched. By default SMC_WAIT. */
  smc_next (*cts)(smc_message*, const smc_handshake* rts, smc_handshake* cts);
  /* The sender, when the CTS has come. By default SMC_PUSH. */
  smc_next (*start)(smc_message*, const smc_handshake* cts);

  /* Sends some packets or starts some transfers, and returns soon so that other messages move too.
   * With no rendezvous it must send at least one packet in all, and cannot wait. */
  smc_next (*push)(smc_message*);
  /* A packet from the other side. Check all that it says: it came off a wire. NULL means that
   * packets are the data itself, in order; the engine then sends and receives a message with no
   * rendezvous by itself, if it fits one fragment. */
  smc_next (*receive)(smc_message*, const void* packet, size_t bytes);
  smc_next (*fin)(smc_message*);
  /* A write or read that answered SMC_STARTED has ended. */
  smc_next (*transferred)(smc_message*);

  /* Frees what `state` holds. It follows whichever operations ran, which may be none: a message
   * can be cancelled, declined or received into no room. */
  void (*end)(smc_message*);
} smc_protocol;

/* The one symbol that a module exports. Its name carries the version of this ABI. */
__attribute__((visibility("default"))) const smc_protocol* smc_protocol_v1(void);

#ifdef __cplusplus
}
#endif

#endif
