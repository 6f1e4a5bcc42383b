// Loads one file with the readers of OpenVectorFormatTools, and prints what they found as a line of JSON.
// Compile it into a program that references that project's FileReaderWriterFactory.

using System;
using System.IO;
using System.Text.Json;
using OpenVectorFormat.FileReaderWriterFactory;

using var reader = FileReaderFactory.CreateNewReader(Path.GetExtension(args[0]));
reader.OpenJob(args[0], null);
var job = reader.CacheJobToMemory();
long vectors = 0, pauses = 0;
double markMm = 0, energyJ = 0;
foreach (var plane in job.WorkPlanes)
{
    foreach (var block in plane.VectorBlocks)
    {
        if (block.ExposurePause != null)
        {
            pauses++;
            continue;
        }
        var points = block.Hatches?.Points ?? block.LineSequence.Points;
        var settings = job.MarkingParamsMap[block.MarkingParamsKey];
        for (int at = 0; at + 3 < points.Count; at += block.Hatches != null ? 4 : 2)
        {
            double lengthMm = double.Hypot(points[at + 2] - points[at], points[at + 3] - points[at + 1]);
            vectors++;
            markMm += lengthMm;
            if (settings.LaserSpeedInMmPerS > 0)
            {
                energyJ += lengthMm / settings.LaserSpeedInMmPerS * settings.LaserPowerInW;
            }
        }
    }
}
Console.WriteLine(JsonSerializer.Serialize(new
{
    layer_count = job.WorkPlanes.Count,
    vectors,
    pauses,
    sets = job.MarkingParamsMap.Count,
    mark_mm = markMm,
    energy_j = energyJ,
}));
