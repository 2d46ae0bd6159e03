#include "panels.h"

#include "../base/sizes.h"

#include <string.h>

static bool uses_row(const double *columns, size_t height, int row) {
    for (int j = 0; j < PANEL; j++)
        if (columns[j * height + row] != 0)
            return true;
    return false;
}

/* Packs `columns` (PANEL, height). */
static struct panel pack_panel(struct reader *reader, const double *columns, int height) {
    int used = 0;
    for (int row = 0; row < height; row++)
        used += uses_row(columns, height, row);
    /* The row numbers follow the values, so that a panel is one stretch of memory. */
    double *values = (double *)reserve(reader, KEPT, used, PANEL * sizeof(double) + sizeof(int));
    int *rows = (int *)(values + (size_t)used * PANEL);
    size_t e = 0;
    for (int row = 0; row < height; row++) {
        if (!uses_row(columns, height, row))
            continue;
        for (size_t j = 0; j < PANEL; j++)
            values[e * PANEL + j] = columns[j * height + row];
        rows[e++] = row;
    }
    const struct panel panel = {used, rows, values};
    return panel;
}

struct panels make_panels(struct reader *reader, int height, int width, column_maker *make,
                          const void *context) {
    const int count = (width + PANEL - 1) / PANEL;
    struct panel *list = RESERVE(reader, KEPT, count, struct panel);
    double *columns = (double *)reserve(reader, TEMPORARY, height, PANEL * sizeof *columns);
    for (int i = 0; i < count; i++) {
        memset(columns, 0, (size_t)height * PANEL * sizeof *columns);
        for (int j = 0; j < PANEL && i * PANEL + j < width; j++)
            make(context, i * PANEL + j, columns + (size_t)j * height);
        list[i] = pack_panel(reader, columns, height);
    }
    const struct panels panels = {width, list};
    return panels;
}
