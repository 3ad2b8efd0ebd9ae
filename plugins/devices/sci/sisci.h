// The part of Dolphin's SISCI interface that the device uses.
//
// Sizes and offsets are `unsigned` in SISCI 1 and `size_t` in SISCI 2. All of them travel in
// registers, so below 4 GiB these declarations call either.
#pragma once

#include <cstddef>

// What the library exports a name as. It has the re-entrant functions, the others, or both.
#define SISCI_FUNCTION(name) "_SISCI_PUBLIC_FUNC_MT_" #name
#define SISCI_ST_FUNCTION(name) "_SISCI_PUBLIC_FUNC_ST_" #name
#define SISCI_CONSTANT(name) "_SISCI_PUBLIC_CONST_" #name

enum sci_error_t : unsigned {
  SCI_ERR_OK = 0,
  SCI_ERR_NOSPC = 0x40000904,
  SCI_ERR_API_NOSPC = 0x40000905,
  SCI_ERR_HW_NOSPC = 0x40000906,
  SCI_ERR_ILLEGAL_ADAPTERNO = 0x40000908,
  SCI_ERR_NO_SUCH_ADAPTERNO = 0x40000909,
  SCI_ERR_TIMEOUT = 0x4000090a,
  SCI_ERR_NO_SUCH_SEGMENT = 0x4000090c,
  SCI_ERR_CONNECTION_REFUSED = 0x4000090e,
  SCI_ERR_SEGMENTID_USED = 0x40000918,
  SCI_ERR_SYSTEM = 0x40000919,
  SCI_ERR_INCONSISTENT_VERSIONS = 0x4000091d,
  SCI_ERR_NO_SUCH_NODEID = 0x40000a00,
  SCI_ERR_NODE_NOT_RESPONDING = 0x40000a02,
  SCI_ERR_NO_REMOTE_LINK_ACCESS = 0x40000a04,
  SCI_ERR_NO_LINK_ACCESS = 0x40000a05,
};

enum sci_sequence_status_t : unsigned {
  SCI_SEQ_OK,
  SCI_SEQ_RETRIABLE,
  SCI_SEQ_NOT_RETRIABLE,
  SCI_SEQ_PENDING,
};

enum sci_callback_action_t : unsigned { SCI_CALLBACK_CANCEL = 1, SCI_CALLBACK_CONTINUE };

struct sci_desc;
struct sci_local_segment;
struct sci_remote_segment;
struct sci_map;
struct sci_sequence;
struct sci_local_interrupt;
struct sci_remote_interrupt;

struct sci_query_adapter_t {
  unsigned localAdapterNo, portNo, subcommand;
  void* data;
};

using sci_cb_interrupt_t = sci_callback_action_t (*)(void*, sci_local_interrupt*, sci_error_t);
using sci_unused_callback_t = void (*)();

// A flag's value is a constant that the library exports.
#define SISCI_DECLARE_CONSTANT(name) extern const unsigned name asm(SISCI_CONSTANT(name))
#define SISCI_DECLARE(result, name, ...) result name(__VA_ARGS__) asm(SISCI_FUNCTION(name))

SISCI_DECLARE_CONSTANT(SCI_FLAG_USE_CALLBACK);
SISCI_DECLARE_CONSTANT(SCI_FLAG_FORCE_DISCONNECT);
SISCI_DECLARE_CONSTANT(SCI_Q_ADAPTER);
SISCI_DECLARE_CONSTANT(SCI_Q_ADAPTER_NODEID);
SISCI_DECLARE_CONSTANT(SCI_Q_ADAPTER_LINK_OPERATIONAL);

SISCI_DECLARE(void, SCIInitialize, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIOpen, sci_desc**, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIClose, sci_desc*, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIQuery, unsigned command, void* data, unsigned flags, sci_error_t*);

SISCI_DECLARE(void, SCICreateSegment, sci_desc*, sci_local_segment**, unsigned id, size_t bytes,
              sci_unused_callback_t, void* context, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIPrepareSegment, sci_local_segment*, unsigned card, unsigned flags,
              sci_error_t*);
SISCI_DECLARE(void*, SCIMapLocalSegment, sci_local_segment*, sci_map**, size_t offset, size_t bytes,
              void* at, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCISetSegmentAvailable, sci_local_segment*, unsigned card, unsigned flags,
              sci_error_t*);
SISCI_DECLARE(void, SCISetSegmentUnavailable, sci_local_segment*, unsigned card, unsigned flags,
              sci_error_t*);
SISCI_DECLARE(void, SCIRemoveSegment, sci_local_segment*, unsigned flags, sci_error_t*);

SISCI_DECLARE(void, SCIConnectSegment, sci_desc*, sci_remote_segment**, unsigned node, unsigned id,
              unsigned card, sci_unused_callback_t, void* context, unsigned milliseconds,
              unsigned flags, sci_error_t*);
SISCI_DECLARE(volatile void*, SCIMapRemoteSegment, sci_remote_segment*, sci_map**, size_t offset,
              size_t bytes, void* at, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIUnmapSegment, sci_map*, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIDisconnectSegment, sci_remote_segment*, unsigned flags, sci_error_t*);

SISCI_DECLARE(void, SCICreateMapSequence, sci_map*, sci_sequence**, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIRemoveSequence, sci_sequence*, unsigned flags, sci_error_t*);
SISCI_DECLARE(sci_sequence_status_t, SCIStartSequence, sci_sequence*, unsigned flags, sci_error_t*);
// With no flags it first flushes the stores, and waits for them with a barrier.
SISCI_DECLARE(sci_sequence_status_t, SCICheckSequence, sci_sequence*, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIMemCpy, sci_sequence*, void* from, sci_map*, size_t offset, size_t bytes,
              unsigned flags, sci_error_t*);

SISCI_DECLARE(void, SCICreateInterrupt, sci_desc*, sci_local_interrupt**, unsigned card,
              unsigned* number, sci_cb_interrupt_t, void* context, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIRemoveInterrupt, sci_local_interrupt*, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIConnectInterrupt, sci_desc*, sci_remote_interrupt**, unsigned node,
              unsigned card, unsigned number, unsigned milliseconds, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCIDisconnectInterrupt, sci_remote_interrupt*, unsigned flags, sci_error_t*);
SISCI_DECLARE(void, SCITriggerInterrupt, sci_remote_interrupt*, unsigned flags, sci_error_t*);

#undef SISCI_DECLARE
#undef SISCI_DECLARE_CONSTANT
