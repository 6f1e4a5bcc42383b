"""The values that are drawn for each job key, and the keys that are not drawn.

A new key goes into one of these tables: `test_combinations.py` fails until it does. A value that is listed twice is
drawn twice as often, and None leaves the key unset.
"""

import math

LINE_FILLS = ["meander", "stripes", "islands", "islands", "mesh-islands"]
CELL_ORDERS = ["sequential", "chessboard", "random", "tsp", "ga", "spread", "thermal", "nsga2"]
SPOT_ORDERS = ["raster", "interlaced", "hilbert", "sierpinski", "random", "mtsp", "mtsp", "thermal"]

SKIN = {
    "layers": [0, 0, 1, 2],
    "power_w": range(150, 200),
    "speed_mm_s": [None, None, 1200],
    "angle_deg": [90, 90, 45, 20],
    "min_width_mm": [0, 0, 0, 0.4],
    "overlap_mm": [0, 0, 0, 0.05],
}

# A zone has one of these regions. The first heights hold the first layer that is built.
ZONE_REGIONS = [{"z_mm": [0, 0.15]}, {"within_mm": 0.5}, {"within_mm": 2}]
ZONE = {"name": [None, "z"], "power_w": [205], "spacing_mm": [None, 0.08], "overlap_mm": [0, 0, 0.05]}

# A part may have its own of these. `jobs.py` adds the fill's kind and the spacings, which depend on each other.
PART_TABLES = {
    "beam": {"power_w": [200, 285], "speed_mm_s": [960, 1500], "dwell_us": [50, 80], "diameter_mm": [0.08, 0.1]},
    "contour": {
        "count": [0, 1, 1, 3],
        "offset_mm": [0, 0.05, 0.05, 0.1],
        "spacing_mm": [0.06, 0.08],
        "when": ["before", "after"],
        "kind": ["lines", "lines", "lines", "lines", "spots"],
        "spot_spacing_mm": [0.1, 0.2],
        "places": [1, 4, 7],
        "power_w": [100, 120],
    },
    "fill": {
        "lattice": ["square", "hex"],
        "inset_mm": [0, 0.05, 0.1, 0.1, 0.2],
        "size_mm": [1, 2, 2.5, 5, 5, 8],
        "overlap_mm": [0, 0, 0, 0.1, 0.5],
        "pattern": ["zigzag", "zigzag", "one-way", "spiral-in", "spiral-out"],
        "sweep": ["steady", "by-side"],
        "grid": ["turning", "fixed"],
        "shift_mm": [0, 0.7, -1],
        "angle_deg": [0, 0, 45, 45, 12.3, 100.7, 251.9],
        "rotate_deg": [0, 67, 90],
        "avoid_gas_deg": [0, 0, 15, 45],
        "min_vector_mm": [0, 0, 0.1, 0.3, 0.8],
        "short_vectors": ["drop", "lengthen"],
        "thin_mm": [0, 0, 0.55, 1],
    },
    "downskin": SKIN | {"contour": [None, {"power_w": 90}]},
    "upskin": SKIN,
}

# A posed part's mesh is written with its pose undone, and these values undo exactly.
POSE = {
    "scale": [None, 0.5, [1, 0.25, 0.5]],
    "rotate_deg": [None, [90, 0, 0], [0, -90, 0], [180, 90, 270], [270, 180, 90]],
    "turn_deg": [None, 90, 180],
    "lift_mm": [None, 0],
}

MACHINE = {
    "plate_mm": [[80, 80]],
    "height_mm": [None, 0.3],
    "beams": [1, 1, 2, 3, 4, 7],
    "share": ["cells", "parts"],
    "seam_overlap_mm": [0, 0, 0.2],
    "separation_mm": [0, 1, 3, 10],
    "plume_mm": [None, None, None, [60, 15], [8, 2]],
    "jump_mm_s": [500, 5000, 5000, math.inf],
    "jump_delay_us": [0, 0, 100],
    "mark_delay_us": [0, 0, 50],
    "skywriting_us": [0, 0, 300],
    "gas_flow_deg": [270, 270, 0, 33],
    "min_dwell_us": [0, 50],
    "min_wait_us": [0, 0, 300],
    "voltage_kv": [60, 120],
}

SCANNER = {
    "skywriting": [False, True],
    "acceleration_mm_s2": [1e6, 5e6],
    "laser_on_us": [0, 50],
    "laser_off_us": [0, 120],
    "polygon_delay_us": [0, 0, 50],
}

# The sources take these in turn. The first two overlap by more than a cell, and together cover the plate.
FIELDS_MM = [[-40, -40, 9, 40], [-9, -40, 40, 40], [-40, -40, 40, 0], [-3, -3, 12, 12]]

# A part may have its own of these too.
ORDER = {
    "effort": [0, 0.3, 1],
    "population": [4, 6],
    "generations": [0, 2],
    "crossover": ["ox1", "pmx", "cycle", "priority", "block"],
    "pick": ["knee", "gradient", "overheat"],
    "min_jump_mm": [0, 1],
    "skip_mm": [[0, 0.5], [0.6, 0.4]],
    "islands": [1, 4],
    "spots_between": [0, 4, 9],
    "return_mm": [0.2, 1],
    "effect_mm": [0.2, 0.5],
    "start": ["corner", "center", "corners", "quadrants", "scattered"],
    "select": ["most-affected", "least-affected", "first", "random"],
}

SEQUENCES = ["together", "in-turn"]

PASS = {
    "when": ["before", "after"],
    "region": ["parts", "parts", "plate"],
    "margin_mm": [0, 2, 30],
    "spacing_mm": [2, 5],
    "angle_deg": [0, 30],
    "repeats": [1, 2],
    "power_w": [50],
}

TUNE = {
    "kind": ["segments", "lines"],
    "solver": ["gauss-newton", "gauss-newton", "greedy"],
    "controls": [["power", "speed"], ["power"], ["speed", "diameter"]],
    "segment_mm": [1, 2],
    "levels": [0, 20, 32],
    "max_step": ["none", 0.1],
    "keep_peak": [False, True],
}

TUNE_SPOTS = TUNE | {"controls": [["dwell"]], "dwell_us": [None, [55, 120]]}

# Clear of every part.
DUMP_MM = [39, -39]

# Each reason, with the keys or the `key=choice` that it excuses.
EXEMPT = {
    "It only picks defaults, and the values that matter here are drawn over them.": "version preset material.name",
    "Each mesh is made in millimetres, named by its file, and put where it belongs once its outlines are drawn.": """
        part.name part.at_mm part.unit slice.unit slice.place=auto slice.place=center""",
    "It only adds bodies, which are planned like any others. See poses.rs and labels.rs in tests/command.": """
        part.supports part.copies part.gap_mm part.label""",
    "Supports need whole parts, and have seeded tests of their own.": """
        support.kind support.angle_deg support.reach_mm support.spacing_mm support.clearance_mm support.teeth
        support.perforate support.fragment_mm support.stand_on support.avoid""",
    "Only `prepare` reads it, which has seeded tests of its own.": """
        machine.recoater_deg orient.support_volume orient.supported_area orient.height orient.area_jump
        orient.on_part orient.trapped""",
    "It leaves no fill to check.": "fill.kind=none",
    "The same as no tuning, which most jobs have.": "tune.kind=none",
    "It only feeds a heat model, and what is checked here must hold whatever that predicts.": """
        material.density_kg_m3 material.specific_heat_j_kg_k material.conductivity_w_m_k material.emissivity
        material.solidus_k material.liquidus_k material.preheat_k beam.absorptivity beam.depth_mm beam.spread
        thermal.thickness_mm thermal.overhang_thickness_ratio thermal.overheat_k thermal.thresholds_k
        law.alloy law.at_power_w law.at_speed_mm_s law.at_diameter_mm law.absorptivity_exponents law.depth_exponents
        law.power_range_w law.speed_range_mm_s law.diameter_range_mm""",
    "It only decides the risks of a track. See tests/command/laws.rs.": """
        limits.keyhole_number limits.balling
        limits.depth_layers limits.overmelt_mm""",
    "It only changes what `check` says, and no scan is simulated here.": """
        material.nuclei_per_m3 material.cet_exponent material.cet_constant material.latent_heat_j_kg
        material.boiling_k material.evaporation_j_kg material.molar_mass_kg_mol material.powder_density_ratio
        material.powder_conductivity_w_m_k material.curves.temperature_k material.curves.density_kg_m3
        material.curves.specific_heat_j_kg_k material.curves.conductivity_w_m_k machine.recoat_s
        thermal.model thermal.window_mm thermal.history_layers thermal.linear thermal.powder
        thermal.convection_w_m2_k limits.unmelted_fraction limits.unmelted_patch_mm2 limits.peak_k""",
    "It only changes the values that tuning chooses, which tests/command/tuning.rs holds.": """
        tune.margin_mm tune.depth_mm tune.edge_k tune.surface_k tune.weights tune.pool_weight
        tune.power_w tune.speed_mm_s tune.diameter_mm""",
    "Grain control needs a surrogate for each beam, and combines with little. See tests/command/grains.rs.": """
        order.kind=grain order.target order.target_mm order.melt_depth_mm order.max_dwells order.surrogate""",
    "It is only copied into machine files. See tests/command/scanner.rs.": "beam.focus_mm",
    "It only shapes a Freemelt package. See tests/command/packages.rs.": """
        pass.stage obf.template obf.sync_point obf.start_heat.file obf.start_heat.sensor obf.start_heat.target_k
        obf.start_heat.timeout_s obf.layer_feed.powder_mm obf.layer_feed.advance_mm_s obf.layer_feed.retract_mm_s
        obf.layer_feed.dwell_s obf.layer_feed.full_repeats obf.layer_feed.build_repeats
        obf.layer_feed.triggered_start""",
    "It only bears on the heat of a whole build. See test_build_heat.py.": """
        heat.voxel_mm heat.linear control.max_start_k control.max_wait_s machine.min_layer_s
        machine.plate_thickness_mm limits.start_k thermal.start control.power""",
    "It only bears on the distortion. See test_distortion.py.": """
        distortion.voxel_mm distortion.strain distortion.plastic distortion.plate distortion.cut_mm part.compensate
        material.modulus_gpa material.poisson material.yield_mpa material.hardening_gpa""",
    "It is only copied into the Arcam-style list.": "beam.focus_offset_ma",
}
