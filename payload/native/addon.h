// What the parts of the addon share. hardware/machine/native.ts describes it to TypeScript.
#pragma once
#define _GNU_SOURCE
#define NAPI_VERSION 8
#include <node_api.h>
#include <stdbool.h>
#include <stdint.h>

// Reads the arguments of a call, one letter of `format` for each:
//   i  int64_t *        s  char **, to be freed        b  uint8_t ** and size_t *        v  napi_value *
// Throws a TypeError and returns false on a mismatch.
bool read_arguments(napi_env env, napi_callback_info info, const char *format, ...);

// An Error whose `code` is the errno name.
napi_value system_error(napi_env env, int number, const char *call);
napi_value throw_system_error(napi_env env, int number, const char *call);

int64_t monotonic_ms(void);

// Takes the launcher's note of the limit on open files out of the environment.
void remember_file_limit(void);

napi_value ipmi_request(napi_env env, napi_callback_info info);
napi_value spawn_program(napi_env env, napi_callback_info info);
