#include "glue.h"

void export_attach(napi_env env, napi_value exports);
void export_batches(napi_env env, napi_value exports);
void export_interfaces(napi_env env, napi_value exports);
void export_memory(napi_env env, napi_value exports);
void export_notify(napi_env env, napi_value exports);
void export_ports(napi_env env, napi_value exports);
void export_thread(napi_env env, napi_value exports);
void export_watchdog(napi_env env, napi_value exports);

NAPI_MODULE_INIT() {
  export_attach(env, exports);
  export_batches(env, exports);
  export_interfaces(env, exports);
  export_memory(env, exports);
  export_notify(env, exports);
  export_ports(env, exports);
  export_thread(env, exports);
  export_watchdog(env, exports);
  return exports;
}
