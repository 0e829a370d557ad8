// Header only, and free is 1: only the initialiser macro says so.
#ifndef SPIN_H
#define SPIN_H
#define API static inline __attribute__((always_inline))
#define cpu_relax() __asm__ __volatile__("rep; nop" ::: "memory")
#define SPINLOCK_INITIALIZER { .available = 1 }

typedef struct { volatile int available; } spinlock_t;

API int spin_trylock(spinlock_t *l) { return __atomic_exchange_n(&l->available, 0, __ATOMIC_ACQUIRE) ? 0 : EBUSY; }
API void spin_lock(spinlock_t *l) { while (spin_trylock(l)) cpu_relax(); }
API void spin_unlock(spinlock_t *l) { __atomic_store_n(&l->available, 1, __ATOMIC_RELEASE); }
#endif
