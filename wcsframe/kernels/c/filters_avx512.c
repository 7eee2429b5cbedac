/* The image filters at 512 bits. */
#include "filters.h"

#ifdef HAS_X86_PATHS
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq")
#endif

#define LANES 16
#include "simd_filters.h"
#include "filters_texture.h"

const Filters avx512_filters = {blur, bilateral, flatness, rimless_room, add_detail};

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
