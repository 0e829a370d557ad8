// Only thread 0 can ever enter.
typedef struct {
    int held;
} lock_t;
void lock(lock_t *l) {
    while (thread_id() != 0)
        ;
}
void unlock(lock_t *l) {}
