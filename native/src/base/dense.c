#include "dense.h"

#include "sizes.h"

double minor_of(const double *matrix, int width, axis_set rows, axis_set columns) {
    if (rows == 0)
        return 1;
    int row = 0;
    while (!(rows >> row & 1))
        row++;
    double sum = 0;
    double sign = 1;
    for (int column = 0; column < width; column++) {
        if (!(columns >> column & 1))
            continue;
        const double entry = matrix[row * width + column];
        if (entry != 0)
            sum += sign * entry * minor_of(matrix, width, rows ^ 1U << row, columns ^ 1U << column);
        sign = -sign;
    }
    return sum;
}

void compound(const double *matrix, int height, int width, int k, double *out) {
    axis_set rows[MAX_ALTERNATORS];
    axis_set columns[MAX_ALTERNATORS];
    const int row_count = list_alternators(height, k, rows);
    const int column_count = list_alternators(width, k, columns);
    for (int i = 0; i < row_count; i++)
        for (int j = 0; j < column_count; j++)
            *out++ = minor_of(matrix, width, rows[i], columns[j]);
}

void transform(const double *matrix, int height, int width, const double *values, double *out) {
    double row[MAX_ALTERNATORS];
    for (int i = 0; i < height; i++)
        row[i] = values[i];
    for (int j = 0; j < width; j++) {
        double sum = 0;
        for (int i = 0; i < height; i++)
            sum += row[i] * matrix[i * width + j];
        out[j] = sum;
    }
}

void transpose_square(size_t size, double *matrix) {
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < i; j++) {
            const double entry = matrix[i * size + j];
            matrix[i * size + j] = matrix[j * size + i];
            matrix[j * size + i] = entry;
        }
}
