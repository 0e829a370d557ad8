// Assembly on x86, and a builtin everywhere else.
#include <stdint.h>

#if defined(__x86_64__) || defined(__i386__)
static inline uint32_t xchg(volatile uint32_t *p, uint32_t v) {
    asm volatile("lock; xchgl %0, %1" : "+m"(*p), "+r"(v) : : "cc");
#else
static inline uint32_t xchg(volatile uint32_t *p, uint32_t v) {
    v = __atomic_exchange_n(p, v, __ATOMIC_SEQ_CST);
#endif
    return v;
}

void lock_mutex(uint32_t *m) { while (xchg(m, 1)); }
void unlock_mutex(uint32_t *m) { xchg(m, 0); }
