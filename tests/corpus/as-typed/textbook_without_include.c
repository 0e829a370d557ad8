// The book's names with no #include, its one-argument FetchAndAdd, and a prototype of its own.
int TestAndSet(int *old_ptr, int new);

typedef struct __lock_t { int ticket; int turn; } lock_t;

void lock_init(lock_t *lock) { lock->ticket = 0; lock->turn = 0; }

void lock(lock_t *lock) {
    int myturn = FetchAndAdd(&lock->ticket);
    while (lock->turn != myturn) yield();
}

void unlock(lock_t *lock) { lock->turn = lock->turn + 1; }
