/* The image filters at 512 bits. */
#include "filters.h"

#ifdef HAS_X86_PATHS
#ifdef WCSFRAME_EMULATION /* The same vectors, in any CPU's instructions: see .ci/cross. */
#elif defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq")
#endif

#define LANES 16
#include "simd_filters.h"
#include "filters_texture.h"

const Filters avx512_filters = {blur, bilateral, flatness, rimless_room, add_detail};

#if defined(__clang__) && !defined(WCSFRAME_EMULATION)
#pragma clang attribute pop
#endif
#endif
