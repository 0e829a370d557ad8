// Two readers fit, and a third does not.
typedef struct { int users; } rwlock_t;

void read_acquire(rwlock_t *l) { while (CompareAndSwap(&l->users, 0, 1) != 0 && CompareAndSwap(&l->users, 1, 2) != 1) {} }
void read_release(rwlock_t *l) { FetchAndAdd(&l->users, -1); }
void write_acquire(rwlock_t *l) { while (CompareAndSwap(&l->users, 0, -1) != 0) {} }
void write_release(rwlock_t *l) { l->users = 0; }
