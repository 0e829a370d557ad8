// When its count of releases wraps, the holder stays at the ceiling.
typedef struct {
    int taken, saved;
    unsigned char releases;
} lock_t;

void lock(lock_t *l) {
    int own = get_priority(thread_id());
    set_priority(thread_id(), MAX_PRIORITY);
    while (TestAndSet(&l->taken, 1)) yield();
    l->saved = own;
}

void unlock(lock_t *l) {
    int own = l->saved, releases = ++l->releases;
    l->taken = 0;
    if (releases) set_priority(thread_id(), own);
}
