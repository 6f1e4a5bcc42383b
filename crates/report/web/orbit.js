// Draws faces with WebGL, from a point of view that dragging, pinching, the wheel and the keys move.

import { clamp } from "./format.js";
import { VERTEX_NUMBERS } from "./surface.js";

const SHADERS = [
  `#version 300 es
  layout(location = 0) in vec3 place;
  layout(location = 1) in vec3 normal;
  layout(location = 2) in vec3 moved;
  layout(location = 3) in vec4 colour;
  uniform mat3 turn;
  uniform vec3 middle, scale;
  uniform float exaggeration;
  out vec3 lit;
  void main() {
    gl_Position = vec4(turn * (place + exaggeration * moved - middle) * scale, 1);
    lit = colour.rgb * (0.55 + 0.5 * abs(dot(turn * normal, vec3(-0.35, 0.55, 0.76))));
  }`,
  `#version 300 es
  precision mediump float;
  in vec3 lit;
  out vec4 pixel;
  void main() { pixel = vec4(lit, 1); }`,
];

/** Faces of four vertices each, on the graphics card. */
export class Faces {
  #gl;
  #array;
  #buffers;

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.#gl = gl;
    this.#array = gl.createVertexArray();
    this.#buffers = [0, 1, 2].map(() => gl.createBuffer());
  }

  /** @param {Float32Array} vertices @param {Uint32Array} colours one for each vertex */
  set(vertices, colours) {
    const [gl, [ofVertices, ofColours, ofIndices]] = [this.#gl, this.#buffers];
    gl.bindVertexArray(this.#array);
    gl.bindBuffer(gl.ARRAY_BUFFER, ofVertices);
    gl.bufferData(gl.ARRAY_BUFFER, vertices, gl.STATIC_DRAW);
    for (const slot of [0, 1, 2]) gl.vertexAttribPointer(slot, 3, gl.FLOAT, false, 4 * VERTEX_NUMBERS, 12 * slot);
    gl.bindBuffer(gl.ARRAY_BUFFER, ofColours);
    gl.bufferData(gl.ARRAY_BUFFER, colours, gl.STATIC_DRAW);
    gl.vertexAttribPointer(3, 4, gl.UNSIGNED_BYTE, true, 0, 0);
    for (const slot of [0, 1, 2, 3]) gl.enableVertexAttribArray(slot);
    const corners = [0, 1, 2, 2, 1, 3];
    const indices = new Uint32Array(1.5 * colours.length).map((_, at) => 4 * Math.floor(at / 6) + corners[at % 6]);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, ofIndices);
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indices, gl.STATIC_DRAW);
  }

  /** Draws the first `count`. @param {number} count */
  draw(count) {
    this.#gl.bindVertexArray(this.#array);
    this.#gl.drawElements(this.#gl.TRIANGLES, 6 * count, this.#gl.UNSIGNED_INT, 0);
  }
}

/** Sends `change` when it moves. */
export class Orbit extends EventTarget {
  middle = [0, 0, 0];
  acrossMm = 100;
  #around = -0.5;
  #tilt = 1.1;
  #gl;
  #program;

  /** @param {HTMLCanvasElement} canvas @param {WebGL2RenderingContext} gl */
  constructor(canvas, gl) {
    super();
    this.#gl = gl;
    this.#program = gl.createProgram();
    for (const [index, kind] of [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].entries()) {
      const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
      gl.shaderSource(shader, SHADERS[index]);
      gl.compileShader(shader);
      gl.attachShader(this.#program, shader);
    }
    gl.linkProgram(this.#program);
    gl.useProgram(this.#program);
    gl.enable(gl.DEPTH_TEST);
    this.#steer(canvas);
  }

  /** The rows are the screen's right, its top, and the way to the eye. */
  #turn() {
    const [sa, ca, st, ct] = [this.#around, this.#tilt].flatMap((angle) => [Math.sin(angle), Math.cos(angle)]);
    return [
      [ca, sa, 0],
      [-sa * ct, ca * ct, st],
      [sa * st, -ca * st, ct],
    ];
  }

  /** @param {number} around @param {number} tilt @param {number} zoom */
  move(around, tilt, zoom) {
    this.#around += around;
    this.#tilt = clamp(this.#tilt + tilt, 0, Math.PI);
    this.acrossMm = clamp(this.acrossMm / zoom, 1, 20000);
    this.dispatchEvent(new Event("change"));
  }

  /** @param {HTMLCanvasElement} canvas */
  #steer(canvas) {
    /** @type {Map<number, number[]>} */
    const held = new Map();
    canvas.addEventListener("pointerdown", ({ pointerId, offsetX, offsetY }) => {
      canvas.setPointerCapture(pointerId);
      held.set(pointerId, [offsetX, offsetY]);
    });
    canvas.addEventListener("lostpointercapture", (event) => held.delete(event.pointerId));
    canvas.addEventListener("pointermove", ({ pointerId, offsetX, offsetY, shiftKey }) => {
      const before = held.get(pointerId);
      if (!before) return;
      held.set(pointerId, [offsetX, offsetY]);
      const [dx, dy, other] = [
        offsetX - before[0],
        offsetY - before[1],
        [...held].find(([id]) => id !== pointerId)?.[1],
      ];
      if (other) {
        const apart = (/** @type {number[]} */ [x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
        this.move(0, 0, apart([offsetX, offsetY]) / apart(before));
      } else if (shiftKey) {
        const [[right, top], mm] = [this.#turn(), this.acrossMm / Math.min(canvas.clientWidth, canvas.clientHeight)];
        this.middle = this.middle.map((own, axis) => own - mm * (dx * right[axis] - dy * top[axis]));
        this.move(0, 0, 1);
      } else this.move(-dx / 150, -dy / 150, 1);
    });
    const roll = (/** @type {WheelEvent} */ event) => {
      if (!event.ctrlKey && document.activeElement !== canvas) return;
      event.preventDefault();
      this.move(0, 0, 2 ** clamp(-event.deltaY / 300, -1, 1));
    };
    canvas.addEventListener("wheel", roll, { passive: false });
    canvas.addEventListener("keydown", (event) => {
      /** @type {Record<string, [number, number, number]>} */
      const moves = {
        ArrowLeft: [0.2, 0, 1],
        ArrowRight: [-0.2, 0, 1],
        ArrowUp: [0, 0.2, 1],
        ArrowDown: [0, -0.2, 1],
        "+": [0, 0, 1.5],
        "-": [0, 0, 1 / 1.5],
      };
      if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation();
      this.move(...moves[event.key]);
    });
  }

  /** From below, the plate would hide the build. */
  isAbove() {
    return this.#tilt < Math.PI / 2;
  }

  /** Where `place` is on a canvas of that size, from its top left. @param {number[]} place @param {number[]} size */
  pixelAt(place, [width, height]) {
    const [x, y] = this.#turn().map((row) =>
      row.reduce((sum, own, axis) => sum + own * (place[axis] - this.middle[axis]), 0),
    );
    const scale = Math.min(width, height) / this.acrossMm;
    return [width / 2 + x * scale, height / 2 - y * scale];
  }

  /** Clears the picture, for faces to be drawn. @param {number} exaggeration @param {number} depthMm how far all reaches */
  begin(exaggeration, depthMm) {
    const [gl, at] = [this.#gl, (/** @type {string} */ name) => this.#gl.getUniformLocation(this.#program, name)];
    const [width, height] = [gl.drawingBufferWidth, gl.drawingBufferHeight];
    const scale = (2 * Math.min(width, height)) / this.acrossMm;
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix3fv(at("turn"), true, this.#turn().flat());
    gl.uniform3fv(at("middle"), this.middle);
    gl.uniform3f(at("scale"), scale / width, scale / height, -1 / depthMm);
    gl.uniform1f(at("exaggeration"), exaggeration);
  }
}
