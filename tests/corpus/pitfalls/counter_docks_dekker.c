// Textbook Dekker plus an entry counter that the algorithm never reads; nobody starves.
typedef struct {
    int wants[2];
    int turn;
    unsigned entries;
} lock_t;
void lock(lock_t *l) {
    int me = thread_id(), o = 1 - me;
    l->wants[me] = 1;
    while (l->wants[o]) {
        if (l->turn != me) {
            l->wants[me] = 0;
            while (l->turn != me)
                ;
            l->wants[me] = 1;
        }
    }
    l->entries++;
}
void unlock(lock_t *l) {
    int me = thread_id();
    l->turn = 1 - me;
    l->wants[me] = 0;
}
