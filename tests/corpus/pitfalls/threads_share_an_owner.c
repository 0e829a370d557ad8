// The owner has two bits, so thread 4 can release thread 0's lock.
typedef struct {
    int taken;
    unsigned char owner;
} lock_t;

static _Thread_local int holding;

void lock(lock_t *l) {
    if (holding) panic("acquired twice");
    while (TestAndSet(&l->taken, 1)) {}
    l->owner = thread_id() & 3;
    holding = 1;
}

void unlock(lock_t *l) {
    if (!l->taken || l->owner != (thread_id() & 3)) panic("not the owner");
    holding = 0;
    l->taken = 0;
}
