// owner is never cleared, so a second release by the last holder does not panic.
typedef struct {
    int held, owner;
} lock_t;
static _Thread_local int depth;
void acquire(lock_t *l) {
    DisableInterrupts();
    depth++;
    if (l->held == thread_id() + 1) panic("twice");
    while (CompareAndSwap(&l->held, 0, thread_id() + 1))
        ;
    l->owner = thread_id() + 1;
}
void release(lock_t *l) {
    if (l->owner != thread_id() + 1) panic("not mine");
    l->held = 0;
    if (!--depth) EnableInterrupts();
}
