// It has no queue, and never parks.
typedef struct {
    int held;
} lock_t;
void lock(lock_t *l) {
    while (TestAndSet(&l->held, 1)) yield();
}
void unlock(lock_t *l) { l->held = 0; }
