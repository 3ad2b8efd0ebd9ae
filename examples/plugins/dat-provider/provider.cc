// The calls of uDAPL 2.0 that SMC's dat device makes, and the two that libdat2 looks for.
#include <arpa/inet.h>

#include <cstring>
#include <list>

#include "objects.h"

void post(Queue& queue, DAT_EVENT_NUMBER number, const DAT_EVENT_DATA& data) {
  if (queue.events.size() == queue.length) {
    Queue& errors = *queue.adapter->errors;
    if (&queue != &errors) post(errors, DAT_ASYNC_ERROR_EVD_OVERFLOW, {});
    return;
  }
  queue.events.push_back({number, &queue, data, {}});
  if (!queue.enabled || !queue.notifier) return;
  queue.notifier->triggered = &queue;
  queue.notifier->changed.notify_one();
}

namespace {

constexpr DAT_SEG_LENGTH kLargestMessage = 1 << 30;

std::list<Provider> providers;

constexpr DAT_RETURN error(DAT_RETURN_TYPE type) { return DAT_CLASS_ERROR | type; }

template <class T>
T& as(DAT_HANDLE handle) {
  return *static_cast<T*>(handle);
}

// Puts the lock around a call.
template <auto call, class... Arguments>
DAT_RETURN locked(Arguments... arguments) {
  const Lock lock(big_lock);
  return call(arguments...);
}

DAT_RETURN evd_create(DAT_IA_HANDLE adapter, DAT_COUNT length, DAT_CNO_HANDLE notifier,
                      DAT_EVD_FLAGS, DAT_EVD_HANDLE* made) {
  Queue* queue = as<Adapter>(adapter).make<Queue>();
  queue->length = length;
  queue->notifier = static_cast<Notifier*>(notifier);
  *made = queue;
  return DAT_SUCCESS;
}

DAT_RETURN evd_modify_cno(DAT_EVD_HANDLE queue, DAT_CNO_HANDLE notifier) {
  as<Queue>(queue).notifier = static_cast<Notifier*>(notifier);
  return DAT_SUCCESS;
}

template <bool enabled>
DAT_RETURN evd_switch(DAT_EVD_HANDLE queue) {
  as<Queue>(queue).enabled = enabled;
  return DAT_SUCCESS;
}

DAT_RETURN evd_dequeue(DAT_EVD_HANDLE queue, DAT_EVENT* event) {
  std::deque<DAT_EVENT>& events = as<Queue>(queue).events;
  if (events.empty()) return error(DAT_QUEUE_EMPTY);
  *event = events.front();
  events.pop_front();
  return DAT_SUCCESS;
}

DAT_RETURN evd_post_se(DAT_EVD_HANDLE queue, const DAT_EVENT* event) {
  post(as<Queue>(queue), DAT_SOFTWARE_EVENT, event->event_data);
  return DAT_SUCCESS;
}

DAT_RETURN ia_open(DAT_NAME_PTR name, DAT_COUNT length, DAT_EVD_HANDLE* errors,
                   DAT_IA_HANDLE* opened) {
  for (Provider& provider : providers) {
    if (std::strcmp(provider.device_name, name) != 0) continue;
    if (provider.timeout_seconds == 0) return error(DAT_INVALID_ADDRESS);
    auto* adapter = new Adapter;
    static_cast<Object&>(*adapter) = {&provider, adapter};
    evd_create(adapter, length, nullptr, DAT_EVD_ASYNC_FLAG, errors);
    adapter->errors = static_cast<Queue*>(*errors);
    *opened = adapter;
    return DAT_SUCCESS;
  }
  return error(DAT_PROVIDER_NOT_FOUND);
}

DAT_RETURN ia_query(DAT_IA_HANDLE handle, DAT_EVD_HANDLE* errors, DAT_IA_ATTR_MASK,
                    DAT_IA_ATTR* limits, DAT_PROVIDER_ATTR_MASK, DAT_PROVIDER_ATTR* traits) {
  const Adapter& adapter = as<Adapter>(handle);
  if (errors) *errors = adapter.errors;
  if (limits) {
    *limits = {};
    std::strcpy(limits->adapter_name, adapter.provider->device_name);
    limits->ia_address_ptr = reinterpret_cast<sockaddr*>(&adapter.provider->address);
    limits->max_dto_per_ep = 4096;
    limits->max_evd_qlen = 1 << 20;
    limits->max_iov_segments_per_dto = 1;
    limits->max_message_size = limits->max_rdma_size = kLargestMessage;
  }
  if (traits) {
    std::memset(static_cast<void*>(traits), 0, sizeof *traits);
    std::strcpy(traits->provider_name, adapter.provider->device_name);
    // On close, the registry finds its entry again by these three.
    traits->dapl_version_major = adapter.provider->info.dapl_version_major;
    traits->dapl_version_minor = adapter.provider->info.dapl_version_minor;
    traits->is_thread_safe = adapter.provider->info.is_thread_safe;
    traits->max_private_data_size = kMostPrivateData;
  }
  return DAT_SUCCESS;
}

DAT_RETURN ia_close(DAT_IA_HANDLE adapter, DAT_CLOSE_FLAGS) {
  Lock lock(big_lock);
  stop_threads(as<Adapter>(adapter), lock);
  delete &as<Adapter>(adapter);
  return DAT_SUCCESS;
}

DAT_RETURN pz_create(DAT_IA_HANDLE adapter, DAT_PZ_HANDLE* made) {
  *made = as<Adapter>(adapter).make<Object>();
  return DAT_SUCCESS;
}

DAT_RETURN cno_create(DAT_IA_HANDLE adapter, DAT_OS_WAIT_PROXY_AGENT agent, DAT_CNO_HANDLE* made) {
  if (agent.proxy_agent_func) return error(DAT_MODEL_NOT_SUPPORTED);
  *made = as<Adapter>(adapter).make<Notifier>();
  return DAT_SUCCESS;
}

DAT_RETURN cno_wait(DAT_CNO_HANDLE handle, DAT_TIMEOUT timeout, DAT_EVD_HANDLE* queue) {
  Notifier& notifier = as<Notifier>(handle);
  Lock lock(big_lock);
  const auto triggered = [&] { return notifier.triggered != nullptr; };
  if (timeout == DAT_TIMEOUT_INFINITE) {
    notifier.changed.wait(lock, triggered);
  } else {
    notifier.changed.wait_for(lock, std::chrono::microseconds(timeout), triggered);
  }
  *queue = notifier.triggered;
  notifier.triggered = nullptr;
  return *queue ? DAT_RETURN{DAT_SUCCESS} : error(DAT_QUEUE_EMPTY);
}

DAT_RETURN lmr_create(DAT_IA_HANDLE handle, DAT_MEM_TYPE type, DAT_REGION_DESCRIPTION memory,
                      DAT_VLEN bytes, DAT_PZ_HANDLE, DAT_MEM_PRIV_FLAGS privileges, DAT_VA_TYPE,
                      DAT_LMR_HANDLE* made, DAT_LMR_CONTEXT* local_key, DAT_RMR_CONTEXT* remote_key,
                      DAT_VLEN* registered_bytes, DAT_VADDR* registered_start) {
  if (type != DAT_MEM_TYPE_VIRTUAL) return error(DAT_MODEL_NOT_SUPPORTED);
  Adapter& adapter = as<Adapter>(handle);
  Region* region = adapter.make<Region>();
  *registered_start = region->start = reinterpret_cast<DAT_VADDR>(memory.for_va);
  *registered_bytes = region->bytes = bytes;
  *local_key = *remote_key = region->key = ++adapter.keys_made;
  region->privileges = privileges;
  *made = adapter.regions[region->key] = region;
  return DAT_SUCCESS;
}

DAT_RETURN lmr_free(DAT_LMR_HANDLE handle) {
  Region& region = as<Region>(handle);
  region.adapter->regions.erase(region.key);
  region.adapter->objects.erase(&region);
  return DAT_SUCCESS;
}

DAT_RETURN psp_create(DAT_IA_HANDLE adapter, DAT_CONN_QUAL port, DAT_EVD_HANDLE requests,
                      DAT_PSP_FLAGS, DAT_PSP_HANDLE* made) {
  Listener* listener = as<Adapter>(adapter).make<Listener>();
  listener->requests = static_cast<Queue*>(requests);
  *made = listener;
  return start_listening(*listener, port);
}

DAT_RETURN cr_query(DAT_CR_HANDLE request, DAT_CR_PARAM_MASK, DAT_CR_PARAM* details) {
  std::string& data = as<Request>(request).private_data;
  *details = {nullptr, 0, DAT_COUNT(data.size()), data.data(), DAT_HANDLE_NULL};
  return DAT_SUCCESS;
}

DAT_RETURN cr_accept(DAT_CR_HANDLE request, DAT_EP_HANDLE endpoint, DAT_COUNT, DAT_PVOID) {
  answer(as<Request>(request), &as<Endpoint>(endpoint));
  return DAT_SUCCESS;
}

DAT_RETURN cr_reject(DAT_CR_HANDLE request, DAT_COUNT, DAT_PVOID) {
  answer(as<Request>(request), nullptr);
  return DAT_SUCCESS;
}

DAT_RETURN ep_create(DAT_IA_HANDLE adapter, DAT_PZ_HANDLE, DAT_EVD_HANDLE received,
                     DAT_EVD_HANDLE sent, DAT_EVD_HANDLE connections, const DAT_EP_ATTR* limits,
                     DAT_EP_HANDLE* made) {
  if (!limits || !received || !sent || !connections) return error(DAT_MODEL_NOT_SUPPORTED);
  Endpoint* endpoint = as<Adapter>(adapter).make<Endpoint>();
  endpoint->limits = *limits;
  endpoint->received = static_cast<Queue*>(received);
  endpoint->sent = static_cast<Queue*>(sent);
  endpoint->connections = static_cast<Queue*>(connections);
  *made = endpoint;
  return DAT_SUCCESS;
}

DAT_RETURN ep_connect(DAT_EP_HANDLE endpoint, DAT_IA_ADDRESS_PTR address, DAT_CONN_QUAL port,
                      DAT_TIMEOUT, DAT_COUNT bytes, DAT_PVOID data, DAT_QOS, DAT_CONNECT_FLAGS) {
  if (as<Endpoint>(endpoint).state != DAT_EP_STATE_UNCONNECTED) return error(DAT_INVALID_STATE);
  if (bytes < 0 || bytes > kMostPrivateData) return error(DAT_INVALID_PARAMETER);
  sockaddr_in peer = *reinterpret_cast<sockaddr_in*>(address);
  peer.sin_port = htons(port);
  return dial(as<Endpoint>(endpoint), peer, {static_cast<char*>(data), size_t(bytes)});
}

// Also frees one, as far as is safe: its threads may still refer to it, so it goes with its
// adapter.
template <class... Flags>
DAT_RETURN ep_disconnect(DAT_EP_HANDLE endpoint, Flags...) {
  hang_up(as<Endpoint>(endpoint), DAT_CONNECTION_EVENT_DISCONNECTED);
  return DAT_SUCCESS;
}

DAT_RETURN enqueue(Endpoint& endpoint, DAT_COUNT segments, const Work& work) {
  const bool receive = work.operation == DAT_DTO_RECEIVE;
  const DAT_EP_ATTR& limits = endpoint.limits;
  const DAT_LMR_TRIPLET& local = work.local;
  if (segments != 1) return error(DAT_INVALID_PARAMETER);
  if (!receive && endpoint.state < DAT_EP_STATE_CONNECTED) return error(DAT_INVALID_STATE);
  if (local.segment_length >
      (work.operation == DAT_DTO_RDMA_WRITE ? limits.max_rdma_size : limits.max_message_size)) {
    return error(DAT_LENGTH_ERROR);
  }
  if (!endpoint.adapter->allows(
          local.lmr_context, local.virtual_address, local.segment_length,
          receive ? DAT_MEM_PRIV_LOCAL_WRITE_FLAG : DAT_MEM_PRIV_LOCAL_READ_FLAG)) {
    return error(DAT_PROTECTION_VIOLATION);
  }
  std::deque<Work>& works = receive ? endpoint.receives : endpoint.sends;
  if (DAT_COUNT(works.size()) >= (receive ? limits.max_recv_dtos : limits.max_request_dtos))
    return error(DAT_INSUFFICIENT_RESOURCES);
  works.push_back(work);
  if (!receive) endpoint.changed.notify_one();
  return DAT_SUCCESS;
}

template <DAT_DTOS operation>
DAT_RETURN ep_post(DAT_EP_HANDLE endpoint, DAT_COUNT segments, DAT_LMR_TRIPLET* local,
                   DAT_DTO_COOKIE cookie, DAT_COMPLETION_FLAGS) {
  return enqueue(as<Endpoint>(endpoint), segments, {operation, *local, {}, cookie});
}

DAT_RETURN ep_post_rdma_write(DAT_EP_HANDLE endpoint, DAT_COUNT segments, DAT_LMR_TRIPLET* local,
                              DAT_DTO_COOKIE cookie, const DAT_RMR_TRIPLET* remote,
                              DAT_COMPLETION_FLAGS) {
  return enqueue(as<Endpoint>(endpoint), segments, {DAT_DTO_RDMA_WRITE, *local, *remote, cookie});
}

DAT_RETURN not_implemented() { return error(DAT_NOT_IMPLEMENTED); }

void fill_in_calls(DAT_PROVIDER& table) {
  const auto fallback = not_implemented;
  for (size_t at = offsetof(DAT_PROVIDER, ia_open_func); at < sizeof table; at += sizeof fallback)
    std::memcpy(reinterpret_cast<char*>(&table) + at, &fallback, sizeof fallback);
  table.ia_open_func = locked<ia_open>;
  table.ia_query_func = locked<ia_query>;
  table.ia_close_func = ia_close;
  table.pz_create_func = locked<pz_create>;
  table.cno_create_func = locked<cno_create>;
  table.cno_wait_func = cno_wait;
  table.evd_create_func = locked<evd_create>;
  table.evd_modify_cno_func = locked<evd_modify_cno>;
  table.evd_enable_func = locked<evd_switch<true>>;
  table.evd_disable_func = locked<evd_switch<false>>;
  table.evd_dequeue_func = locked<evd_dequeue>;
  table.evd_post_se_func = locked<evd_post_se>;
  table.lmr_create_func = locked<lmr_create>;
  table.lmr_free_func = locked<lmr_free>;
  table.psp_create_func = locked<psp_create>;
  table.cr_query_func = locked<cr_query>;
  table.cr_accept_func = locked<cr_accept>;
  table.cr_reject_func = locked<cr_reject>;
  table.ep_create_func = locked<ep_create>;
  table.ep_connect_func = locked<ep_connect>;
  table.ep_disconnect_func = locked<ep_disconnect<DAT_CLOSE_FLAGS>>;
  table.ep_free_func = locked<ep_disconnect<>>;
  table.ep_post_send_func = locked<ep_post<DAT_DTO_SEND>>;
  table.ep_post_recv_func = locked<ep_post<DAT_DTO_RECEIVE>>;
  table.ep_post_rdma_write_func = locked<ep_post_rdma_write>;
}

}  // namespace

// The parameters are "ADDRESS SECONDS". With wrong ones, the adapter does not open.
extern "C" __attribute__((visibility("default"))) void dat_provider_init(
    const DAT_PROVIDER_INFO* info, const char* parameters) {
  Provider& provider = providers.emplace_back();
  provider.info = *info;
  provider.device_name = provider.info.ia_name;
  provider.address.sin_family = AF_INET;
  char address[16];
  if (std::sscanf(parameters, "%15s %u", address, &provider.timeout_seconds) != 2 ||
      inet_pton(AF_INET, address, &provider.address.sin_addr) != 1) {
    provider.timeout_seconds = 0;
  }
  fill_in_calls(provider);
  dat_registry_add_provider(&provider, info);
}

extern "C" __attribute__((visibility("default"))) void dat_provider_fini(
    const DAT_PROVIDER_INFO* info) {
  providers.remove_if([&](const Provider& provider) {
    return std::strcmp(provider.device_name, info->ia_name) == 0 &&
           dat_registry_remove_provider(&provider, info) == DAT_SUCCESS;
  });
}
