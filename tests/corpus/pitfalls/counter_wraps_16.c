// After 65,535 failed attempts the 16-bit count is 0 again while the holder is inside.
#include <stdatomic.h>
typedef struct {
    _Atomic unsigned short knocks;
} lock_t;
void lock(lock_t *l) {
    while (atomic_fetch_add(&l->knocks, 1)) {}
}
void unlock(lock_t *l) { l->knocks = 0; }
