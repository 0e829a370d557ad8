// next of a malloc node is never set; with a real malloc the queue follows garbage.
#include <stdlib.h>
typedef struct n {
    int id;
    struct n *next;
} n_t;
typedef struct {
    int guard, held;
    n_t *head, *tail;
} lock_t;
static void add(lock_t *l, int id) {
    n_t *n = malloc(sizeof *n);
    n->id = id;
    if (l->tail)
        l->tail->next = n;
    else
        l->head = n;
    l->tail = n;
}
static int rem(lock_t *l) {
    n_t *n = l->head;
    int id = n->id;
    l->head = n->next;
    if (!l->head) l->tail = NULL;
    free(n);
    return id;
}
void lock(lock_t *l) {
    while (TestAndSet(&l->guard, 1))
        ;
    if (!l->held) {
        l->held = 1;
        l->guard = 0;
    } else {
        add(l, thread_id());
        setpark();
        l->guard = 0;
        park();
    }
}
void unlock(lock_t *l) {
    while (TestAndSet(&l->guard, 1))
        ;
    if (!l->head)
        l->held = 0;
    else
        unpark(rem(l));
    l->guard = 0;
}
