/* The device ABI: what the native half of a device plugin exports, and what it may call.
 *
 * A device carries packets between two ranks: whole, in order and exactly once. It knows nothing
 * of MPI. A device that can also place bytes straight into a peer's memory offers transfers.
 *
 * The engine never calls into one adapter from two threads at once. Each table starts with its own
 * size and grows only at its end, so a module keeps working with later releases.
 */
#ifndef SMC_DEVICE_H
#define SMC_DEVICE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Lets an initializer in C++ leave a field out with no warning. */
#ifdef __cplusplus
#define SMC_OPTIONAL = nullptr
#else
#define SMC_OPTIONAL
#endif

enum {
  SMC_SECRET_BYTES = 32,
  SMC_ADDRESS_BYTES = 256,
  SMC_REASON_BYTES = 512,
  /* Packets are aligned to this on both sides, and their payload starts this far in. */
  SMC_PACKET_ALIGNMENT = 16,
};

/* The device defines these four. */
typedef struct smc_adapter smc_adapter; /* one rank's use of one card or transport */
typedef struct smc_link smc_link;       /* the way from an adapter to one peer */
typedef struct smc_region smc_region;   /* memory exposed for transfers */
typedef struct smc_group smc_group;     /* one rank's part in a multicast group */

/* Why something was refused, as a phrase for the user: "port 2 is in use". */
typedef struct smc_reason {
  char text[SMC_REASON_BYTES];
} smc_reason;

/* What a peer needs in order to connect. */
typedef struct smc_address {
  uint32_t size;
  unsigned char bytes[SMC_ADDRESS_BYTES];
} smc_address;

/* What a peer needs in order to reach a region. */
typedef struct smc_key {
  uint64_t words[4];
} smc_key;

typedef struct smc_transfer {
  void* local;
  smc_region* local_region; /* holds `local` */
  smc_key remote;
  uint64_t remote_offset; /* from the start of the remote region */
  uint64_t bytes;
  void* token; /* for smc_host.transferred */
} smc_transfer;

typedef enum smc_result {
  SMC_DONE,    /* finished before the call returned */
  SMC_STARTED, /* a later poll calls smc_host.transferred */
  SMC_BUSY,    /* not started; the engine tries again after a poll */
} smc_result;

/* What one link can do besides packets. */
enum { SMC_CAN_WRITE = 1, SMC_CAN_READ = 2 };

/* A flag of commit: another packet or a flush follows at once, so this one may wait for it. */
enum { SMC_MORE = 1 };

/* The engine, as one adapter sees it. Valid from open until close. */
typedef struct smc_host smc_host;
struct smc_host {
  size_t size;
  int32_t rank, ranks;             /* in the job */
  int32_t local_rank, local_ranks; /* on this host */
  size_t max_packet;               /* no packet is larger */
  size_t link_buffer;              /* bytes to buffer per link; at least 2 * max_packet */
  /* Known to the job's ranks alone. A connection proves it before anything else is parsed. */
  unsigned char secret[SMC_SECRET_BYTES];

  /* A setting from the plugin's TypeScript half, or NULL. */
  const char* (*setting)(const smc_host*, const char* name);
  /* Hands over a packet, from poll only; the memory is the device's again on return. The engine
   * may connect, reserve, commit, flush, expose and conceal from inside. Nonzero says that the
   * caller has what it waited for: returning from poll now spares later packets a copy. */
  int (*deliver)(const smc_host*, int32_t peer, const void* packet, size_t bytes);
  /* Ends a transfer that answered SMC_STARTED, from poll only. */
  void (*transferred)(const smc_host*, void* token);
  /* Says that the link is broken for good. It may return; the link then takes no more packets.
   * A peer of -1 is the whole adapter. */
  void (*link_failed)(const smc_host*, int32_t peer, const char* reason);
  /* A line for --verbose. */
  void (*note)(const smc_host*, const char* text);

  /* A link has failed once the peer's host has answered nothing for this long. A peer that is
   * computing or suspended is no failure, so a device that cannot tell the two apart waits. */
  int32_t link_timeout_milliseconds;
  /* Nonzero under --failover or --tfdr: the engine makes up for what a failure loses, and may use
   * disconnect. It starts no transfers. */
  int32_t mends;

  /* Says whether packets that were committed still need a poll in order to arrive, as when a socket
   * is full. While they may, the engine polls from a thread when the program does not. A device
   * that never calls this, not even from open, is taken to hold packets at all times. */
  void (*holding)(const smc_host*, int holds_packets);
  /* From publish or release: sends an empty packet to a member that is armed. */
  void (*wake)(const smc_host*, int32_t peer);
};

typedef struct smc_published {
  const void* data; /* aligned to SMC_PACKET_ALIGNMENT, or to 8 if it has no more bytes than that */
  size_t bytes;
  uint16_t label;
} smc_published;

/* Multicast among ranks of one host: a packet is written once, and every other member reads it in
 * place, in order. Neither poll nor arm has any part in it. Instead the device calls smc_host.wake
 * for an armed member that has a new packet, or more room, and the engine looks again after arm. */
typedef struct smc_multicast {
  size_t size;

  /* Every member calls it, at a time of its own, with the same list and key. No other group with
   * that first member has the key. If one member gets NULL, all must. */
  smc_group* (*join)(smc_adapter*, uint32_t key, const smc_address* members, int32_t count,
                     int32_t own);
  /* What this member has published stays for the others. */
  void (*leave)(smc_group*);
  int (*has_room)(smc_group*, size_t bytes);
  /* Copies the data, which is at most max_packet bytes. Zero if there is no room. */
  int (*publish)(smc_group*, const void* data, size_t bytes, uint16_t label);
  /* Shows a member's next packet. Zero if there is none. */
  int (*peek)(smc_group*, int32_t member, smc_published*);
  /* Ends the reading of the packet that the last peek showed. */
  void (*release)(smc_group*, int32_t member, const smc_published*);
} smc_multicast;

typedef struct smc_device {
  size_t size;

  /* Fills in the address, and a descriptor for arm. NULL with a reason makes the job use the next
   * device in its list. */
  smc_adapter* (*open)(const smc_host*, smc_address*, int* descriptor, smc_reason*);
  /* Frees the adapter and its links. No rank needs anything more from it. */
  void (*close)(smc_adapter*);
  /* Called before the first packet to a peer, which may be computing: it must not have to answer.
   * Sets SMC_CAN_* bits in `abilities`. Packets from a peer arrive with or without this call. */
  smc_link* (*connect)(smc_adapter*, int32_t peer, const smc_address*, unsigned* abilities,
                       smc_reason*);

  /* Room for one packet, which the engine fills and then commits; NULL while there is none. */
  void* (*reserve)(smc_link*, size_t bytes);
  void (*commit)(smc_link*, unsigned flags);
  /* Sends what SMC_MORE held back. May be NULL if the device ignores that flag. */
  void (*flush)(smc_link*);

  /* Delivers what has arrived and moves what is waiting. Never blocks. Nonzero if it did work. */
  int (*poll)(smc_adapter*);
  /* Promises that the descriptor turns readable when poll has work, or when a link that refused a
   * packet or transfer has room. Returns zero instead if that is so already. */
  int (*arm)(smc_adapter*);
  /* Follows every arm, before the next poll. May be NULL. */
  void (*disarm)(smc_adapter*);

  /* Transfers; all NULL for a device without them. expose gives NULL if it cannot. */
  smc_region* (*expose)(smc_adapter*, void* start, uint64_t bytes, smc_key*);
  void (*conceal)(smc_adapter*, smc_region*);
  /* Once a write has finished, its bytes are in place before any later packet is delivered. */
  smc_result (*write)(smc_link*, const smc_transfer*);
  smc_result (*read)(smc_link*, const smc_transfer*);

  /* Breaks a link on purpose, without a link_failed; also from inside deliver. May be NULL. To have
   * it says that where smc_host.mends, connect may be called again for a peer whose link broke in
   * either way. Packets from before the break may then be lost, or come late. */
  void (*disconnect)(smc_link*);

  /* Copies a long payload into the reserved packet, where the device has a faster way than memcpy.
   */
  void (*copy)(smc_link*, void* to, const void* from, size_t bytes) SMC_OPTIONAL;
  /* Asked by a receiver, once for a message that the peer has exposed under this key. Nonzero says
   * that packets would carry it sooner than transfers, and it then comes in packets. */
  int (*prefers_packets)(smc_link*, const smc_key*, uint64_t bytes) SMC_OPTIONAL;
  /* Page-aligned memory that transfers move faster, for MPI_Alloc_mem; NULL if there is none. What
   * has not been given back by close stays valid. */
  void* (*allocate)(smc_adapter*, size_t bytes)SMC_OPTIONAL;
  void (*deallocate)(smc_adapter*, void* start) SMC_OPTIONAL;
  const smc_multicast* multicast SMC_OPTIONAL;
} smc_device;

/* The one symbol that a module exports. Its name carries the version of this ABI. */
__attribute__((visibility("default"))) const smc_device* smc_device_v1(void);

#ifdef __cplusplus
}
#endif

#endif
