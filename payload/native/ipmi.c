// One exchange with the local BMC. The kernel's structures hold pointers, so a plain ioctl from JavaScript will not do.
// The structures and ioctl numbers come from Linux's include/uapi/linux/ipmi.h.
#include "addon.h"

#include <errno.h>
#include <linux/ipmi.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

// Above the kernel's own limit of 272.
#define LONGEST_MESSAGE 1024

struct exchange {
  napi_async_work work;
  napi_deferred deferred;
  int descriptor;
  long id;
  int64_t timeout_ms;
  struct ipmi_msg request;
  // The request's data, and then the reply's.
  unsigned char data[LONGEST_MESSAGE];
  size_t reply_length;
  int error;
};

static int send_request(struct exchange *exchange) {
  struct ipmi_system_interface_addr bmc = {.addr_type = IPMI_SYSTEM_INTERFACE_ADDR_TYPE, .channel = IPMI_BMC_CHANNEL};
  struct ipmi_req request = {
      .addr = (unsigned char *)&bmc, .addr_len = sizeof bmc, .msgid = exchange->id, .msg = exchange->request};
  return ioctl(exchange->descriptor, IPMICTL_SEND_COMMAND, &request) < 0 ? errno : 0;
}

// Skips events, and late replies to requests that timed out.
static int await_reply(struct exchange *exchange) {
  int64_t deadline = monotonic_ms() + exchange->timeout_ms;
  for (int64_t left; (left = deadline - monotonic_ms()) > 0;) {
    struct pollfd device = {.fd = exchange->descriptor, .events = POLLIN};
    if (poll(&device, 1, left) <= 0) continue;
    struct ipmi_addr sender;
    struct ipmi_recv reply = {.addr = (unsigned char *)&sender,
                              .addr_len = sizeof sender,
                              .msg = {.data = exchange->data, .data_len = sizeof exchange->data}};
    if (ioctl(exchange->descriptor, IPMICTL_RECEIVE_MSG_TRUNC, &reply) < 0) {
      if (errno != EAGAIN && errno != EINTR) return errno;
    } else if (reply.recv_type == IPMI_RESPONSE_RECV_TYPE && reply.msgid == exchange->id) {
      exchange->reply_length = reply.msg.data_len;
      return 0;
    }
  }
  return ETIMEDOUT;
}

static void execute(napi_env env, void *data) {
  struct exchange *exchange = data;
  exchange->error = send_request(exchange);
  if (!exchange->error) exchange->error = await_reply(exchange);
}

static void settle(napi_env env, napi_status status, void *data) {
  struct exchange *exchange = data;
  if (exchange->error) {
    napi_reject_deferred(env, exchange->deferred, system_error(env, exchange->error, "IPMI request"));
  } else {
    napi_value reply;
    napi_create_buffer_copy(env, exchange->reply_length, exchange->data, NULL, &reply);
    napi_resolve_deferred(env, exchange->deferred, reply);
  }
  napi_delete_async_work(env, exchange->work);
  free(exchange);
}

napi_value ipmi_request(napi_env env, napi_callback_info info) {
  static long last_id;
  int64_t descriptor, netfn, command, timeout_ms;
  uint8_t *data;
  size_t length;
  if (!read_arguments(env, info, "iiibi", &descriptor, &netfn, &command, &data, &length, &timeout_ms)) return NULL;
  if (length > LONGEST_MESSAGE) return throw_system_error(env, EMSGSIZE, "IPMI request");
  struct exchange *exchange = malloc(sizeof *exchange);
  if (!exchange) return throw_system_error(env, ENOMEM, "IPMI request");
  *exchange = (struct exchange){.descriptor = descriptor,
                                .id = ++last_id,
                                .timeout_ms = timeout_ms,
                                .request = {.netfn = netfn, .cmd = command, .data_len = length, .data = exchange->data}};
  if (length > 0) memcpy(exchange->data, data, length);

  napi_value promise, name;
  napi_create_promise(env, &exchange->deferred, &promise);
  napi_create_string_utf8(env, "ipmiRequest", NAPI_AUTO_LENGTH, &name);
  napi_create_async_work(env, NULL, name, execute, settle, exchange, &exchange->work);
  napi_queue_async_work(env, exchange->work);
  return promise;
}
