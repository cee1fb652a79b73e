// The system calls that Node lacks, such as ioctl(2), flock(2) and reboot(2). Their types come from the C library.
#include "addon.h"

#include <errno.h>
#include <malloc.h>
#include <nss.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/io.h>
#include <sys/ioctl.h>
#include <sys/reboot.h>
#include <time.h>
#include <unistd.h>

#define MOST_ARGUMENTS 8

static bool read_string(napi_env env, napi_value value, char **text) {
  size_t length;
  if (napi_get_value_string_utf8(env, value, NULL, 0, &length) != napi_ok) return false;
  *text = malloc(length + 1);
  return *text && napi_get_value_string_utf8(env, value, *text, length + 1, NULL) == napi_ok;
}

static bool read_bytes(napi_env env, napi_value value, uint8_t **bytes, size_t *length) {
  napi_typedarray_type type;
  return napi_get_typedarray_info(env, value, &type, length, (void **)bytes, NULL, NULL) == napi_ok &&
         type == napi_uint8_array;
}

bool read_arguments(napi_env env, napi_callback_info info, const char *format, ...) {
  napi_value given[MOST_ARGUMENTS];
  size_t count = MOST_ARGUMENTS;
  bool valid = napi_get_cb_info(env, info, &count, given, NULL, NULL) == napi_ok;
  va_list targets;
  va_start(targets, format);
  for (size_t index = 0; valid && format[index]; index++) {
    void *target = va_arg(targets, void *);
    switch (format[index]) {
      case 'i': valid = napi_get_value_int64(env, given[index], target) == napi_ok; break;
      case 's': valid = read_string(env, given[index], target); break;
      case 'b': valid = read_bytes(env, given[index], target, va_arg(targets, size_t *)); break;
      default: *(napi_value *)target = given[index];
    }
  }
  va_end(targets);
  if (!valid) napi_throw_type_error(env, "EINVAL", "an argument of a native call has the wrong type");
  return valid;
}

// Node's own table gives the names, as glibc has had one only since 2.32.
static const char *errno_name(int number) {
  extern const char *uv_err_name(int negated);
  return uv_err_name(-number);
}

napi_value system_error(napi_env env, int number, const char *call) {
  char text[256];
  napi_value code, message, error;
  snprintf(text, sizeof text, "%s: %s, %s", errno_name(number), strerror(number), call);
  napi_create_string_utf8(env, errno_name(number), NAPI_AUTO_LENGTH, &code);
  napi_create_string_utf8(env, text, NAPI_AUTO_LENGTH, &message);
  napi_create_error(env, code, message, &error);
  return error;
}

napi_value throw_system_error(napi_env env, int number, const char *call) {
  napi_throw(env, system_error(env, number, call));
  return NULL;
}

int64_t monotonic_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static napi_value number_or_throw(napi_env env, long result, const char *call) {
  if (result < 0) return throw_system_error(env, errno, call);
  napi_value value;
  napi_create_int64(env, result, &value);
  return value;
}

static napi_value call_ioctl(napi_env env, napi_callback_info info) {
  int64_t descriptor, number;
  uint32_t request;
  napi_value request_value, argument;
  if (!read_arguments(env, info, "ivv", &descriptor, &request_value, &argument)) return NULL;
  if (napi_get_value_uint32(env, request_value, &request) != napi_ok) return throw_system_error(env, EINVAL, "ioctl");
  if (napi_get_value_int64(env, argument, &number) == napi_ok) {
    return number_or_throw(env, ioctl(descriptor, request, number), "ioctl");
  }
  uint8_t *bytes;
  size_t length;
  // A request states how much the kernel will write, which must fit.
  if (!read_bytes(env, argument, &bytes, &length) || length < _IOC_SIZE(request)) {
    return throw_system_error(env, EINVAL, "ioctl");
  }
  return number_or_throw(env, ioctl(descriptor, request, bytes), "ioctl");
}

static napi_value read_port(napi_env env, napi_callback_info info) {
  int64_t port;
  if (!read_arguments(env, info, "i", &port)) return NULL;
  return number_or_throw(env, ioperm(port, 1, 1) < 0 ? -1 : inb(port), "ioperm");
}

static napi_value write_port(napi_env env, napi_callback_info info) {
  int64_t port, value;
  if (!read_arguments(env, info, "ii", &port, &value)) return NULL;
  if (ioperm(port, 1, 1) < 0) return throw_system_error(env, errno, "ioperm");
  outb(value, port);
  return NULL;
}

static napi_value try_lock(napi_env env, napi_callback_info info) {
  int64_t descriptor;
  if (!read_arguments(env, info, "i", &descriptor)) return NULL;
  bool locked = flock(descriptor, LOCK_EX | LOCK_NB) == 0;
  if (!locked && errno != EWOULDBLOCK) return throw_system_error(env, errno, "flock");
  napi_value value;
  napi_get_boolean(env, locked, &value);
  return value;
}

static napi_value call_sync(napi_env env, napi_callback_info info) {
  sync();
  return NULL;
}

static napi_value call_reboot(napi_env env, napi_callback_info info) {
  char *how;
  if (!read_arguments(env, info, "s", &how)) return NULL;
  int command = !strcmp(how, "restart") ? RB_AUTOBOOT : !strcmp(how, "poweroff") ? RB_POWER_OFF : 0;
  free(how);
  if (command == 0) return throw_system_error(env, EINVAL, "reboot");
  return number_or_throw(env, reboot(command), "reboot");
}

// The host's nsswitch.conf names plug-ins (sss, systemd, myhostname) built for its libc. Loaded into ours, they can crash.
static void use_own_name_services(void) {
  __nss_configure_lookup("hosts", "files dns");
  const char *from_files[] = {"passwd", "group", "initgroups", "services", "protocols", "networks"};
  for (size_t index = 0; index < sizeof from_files / sizeof *from_files; index++) {
    __nss_configure_lookup(from_files[index], "files");
  }
}

// One arena keeps the process small. The thresholds keep a transfer's buffers from being unmapped and faulted in again.
static void tune_allocator(void) {
  mallopt(M_ARENA_MAX, 1);
  mallopt(M_MMAP_THRESHOLD, 1 << 20);
  mallopt(M_TRIM_THRESHOLD, 4 << 20);
}

NAPI_MODULE_INIT() {
  tune_allocator();
  use_own_name_services();
  remember_file_limit();
  const napi_property_descriptor functions[] = {
      {.utf8name = "ioctl", .method = call_ioctl},
      {.utf8name = "ipmiRequest", .method = ipmi_request},
      {.utf8name = "readPort", .method = read_port},
      {.utf8name = "writePort", .method = write_port},
      {.utf8name = "tryLock", .method = try_lock},
      {.utf8name = "sync", .method = call_sync},
      {.utf8name = "reboot", .method = call_reboot},
      {.utf8name = "spawn", .method = spawn_program},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
