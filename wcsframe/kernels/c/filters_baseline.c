/* The image filters for any CPU: at 128 bits, where the compiler has vector types. */
#include "filters.h"

#ifdef __GNUC__
#define LANES 4
#else
#define LANES 1
#endif
#include "simd_filters.h"
#include "filters_texture.h"

const Filters baseline_filters = {blur, bilateral, flatness, rimless_room, add_detail};
