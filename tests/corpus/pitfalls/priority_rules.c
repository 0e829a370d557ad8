// It holds the lock at priority 4, below the ceiling MAX_PRIORITY; threads 4 to 7 preempt the
// holder.
typedef struct {
    int held;
} lock_t;
void lock(lock_t *l) {
    set_priority(thread_id(), 4);
    while (TestAndSet(&l->held, 1)) yield();
}
void unlock(lock_t *l) {
    l->held = 0;
    set_priority(thread_id(), thread_id() + 1);
}
