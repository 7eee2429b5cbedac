/* The image filters at 256 bits. */
#include "filters.h"

#ifdef HAS_X86_PATHS
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#else
#pragma GCC target("avx2")
#endif

#define LANES 8
#include "simd_filters.h"
#include "filters_texture.h"

const Filters avx2_filters = {blur, bilateral, flatness, rimless_room, add_detail};

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
