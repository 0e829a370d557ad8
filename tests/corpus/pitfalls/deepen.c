// When n is 900 neither thread steps back, so both spin for ever.
typedef struct {
    int wants[2];
    int turn;
    unsigned n;
} lock_t;
void lock(lock_t *l) {
    int me = thread_id(), o = 1 - me;
    l->wants[me] = 1;
    while (l->wants[o]) {
        if (l->turn != me && l->n != 900) {
            l->wants[me] = 0;
            while (l->turn != me)
                ;
            l->wants[me] = 1;
        }
    }
}
void unlock(lock_t *l) {
    int me = thread_id();
    l->n = (l->n + 1) % 1000;
    l->turn = 1 - me;
    l->wants[me] = 0;
}
