/* Included before every file. The C library's headers are empty, because all of it is here.
 *
 * Where a submission declares one of these names itself, ours is renamed out of its way. So
 * nothing here may rely on a name of the library, other than through the same renaming. */
#include <lockgrade-types.h>
#include <lockgrade-atomics.h>
#include <lockgrade.h>
#include <lockgrade-libc.h>
#include <lockgrade-posix.h>
#ifdef __cplusplus
#include <lockgrade-base.hpp>
#else
#include <lockgrade-stdatomic.h>
#endif
