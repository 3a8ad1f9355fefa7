// Keeps resident memory close to what the process really uses.
#include "glue.h"

#include <malloc.h>
#include <sys/prctl.h>

enum { LARGE_BYTES = 64 << 10 };

// By default, glibc raises these thresholds whenever a large block is freed. Later arrays then come
// from its own pool, where it must write their zeros, and so they are resident though unused.
FUNCTION(returnFreedMemory) {
  (void)env, (void)info;
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, LARGE_BYTES);
  mallopt(M_TRIM_THRESHOLD, LARGE_BYTES);
  malloc_trim(0);
#endif
  return NULL;
}

FUNCTION(disableHugePages) {
  (void)env, (void)info;
  prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);
  return NULL;
}

void export_memory(napi_env env, napi_value exports) {
  EXPORT(returnFreedMemory);
  EXPORT(disableHugePages);
}
