/* Included before every file. The C library's headers are empty, because all of it is here.
 *
 * Where a submission declares one of these names itself, ours is renamed out of its way. So
 * nothing here may rely on a name of the library, other than through the same renaming. */
#include <lockgrade-types.h>
#include <lockgrade-atomics.h>
#include <lockgrade.h>
#include <lockgrade-libc.h>
#include <lockgrade-posix.h>
#include <lockgrade-machine.h>
#include <lockgrade-queue.h>
#ifdef __cplusplus
namespace std {
using ::size_t, ::ptrdiff_t, ::intptr_t, ::uintptr_t, ::intmax_t, ::uintmax_t, ::max_align_t;
using ::int8_t, ::int16_t, ::int32_t, ::int64_t, ::uint8_t, ::uint16_t, ::uint32_t, ::uint64_t;
using ::int_fast8_t, ::int_fast16_t, ::int_fast32_t, ::int_fast64_t;
using ::uint_fast8_t, ::uint_fast16_t, ::uint_fast32_t, ::uint_fast64_t;
using ::malloc, ::calloc, ::aligned_alloc, ::free, ::abort, ::exit, ::rand, ::srand, ::abs, ::atoi;
using ::memset, ::memcpy, ::memmove, ::memcmp, ::strlen, ::strcmp, ::time, ::time_t, ::clock;
using ::printf, ::fprintf, ::puts, ::perror, ::fflush;
}
#include <lockgrade-base.hpp>
#else
#include <lockgrade-stdatomic.h>
#endif
