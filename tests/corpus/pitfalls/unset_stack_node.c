// The waiter's node is on its stack, and its `next` is never set.
struct node {
    struct node *next;
    int granted;
};
typedef struct {
    int guard, taken;
    struct node *head, *tail;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    if (!l->taken) {
        l->taken = 1;
        l->guard = 0;
        return;
    }
    struct node me;
    me.granted = 0;
    if (l->head) l->tail->next = &me;
    else l->head = &me;
    l->tail = &me;
    l->guard = 0;
    while (!me.granted) {}
}

void unlock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    struct node *first = l->head;
    if (first) {
        l->head = first->next;
        first->granted = 1;
    } else {
        l->taken = 0;
    }
    l->guard = 0;
}
