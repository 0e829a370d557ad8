#ifndef QUEUE_H
#define QUEUE_H
typedef struct entry { int id; struct entry *next; } entry_t;
typedef struct { entry_t *head, *tail; } queue_t;

void queue_init(queue_t *q);
int queue_empty(queue_t *q);
void queue_add(queue_t *q, int id);
int queue_remove(queue_t *q);
#endif
