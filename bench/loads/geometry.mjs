import { SphereGeometry, TorusKnotGeometry } from 'three';

function build() {
  const start = performance.now();
  for (let count = 0; count < 5; count++) {
    for (const geometry of [new TorusKnotGeometry(1, 0.3, 300, 40), new SphereGeometry(1, 100, 100)]) {
      geometry.rotateX(1).computeVertexNormals();
      geometry.computeBoundingSphere();
    }
  }
  return performance.now() - start;
}

globalThis.timeGeometry = () => Math.min(...Array.from({ length: 8 }, build));
