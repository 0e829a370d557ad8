#include <assert.h>
#include <stdlib.h>
#include <queue.h>

void queue_init(queue_t *q) { q->head = q->tail = NULL; }
int queue_empty(queue_t *q) { return q->head == NULL; }

void queue_add(queue_t *q, int id) {
    entry_t *e = malloc(sizeof *e);
    assert(e != NULL);
    e->id = id;
    e->next = NULL;
    if (q->tail) q->tail->next = e;
    else q->head = e;
    q->tail = e;
}

int queue_remove(queue_t *q) {
    entry_t *e = q->head;
    int id = e->id;
    q->head = e->next;
    if (!q->head) q->tail = NULL;
    free(e);
    return id;
}
